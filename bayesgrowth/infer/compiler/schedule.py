"""Gather a tape's steps into a few loops, and find room for what passes between them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bayesgrowth.infer.compiler.places import Operand
from bayesgrowth.infer.compiler.tape import Step, Tape

# The most elements that a loop takes at a time. It may read and write so far past a vector's end.
WIDTH = 8
# LLVM's time grows faster than the length of a loop's body.
MOST_STEPS = 300
# In a loop so long, it is quicker to repeat these than to keep their results.
LONG, CHEAP = 1000, ("+", "-", "*", "negative", "where", "maximum", "corner", "<", ">=", "==")

type Loop = list[int]
"""The vectors whose steps it has, all of one length."""


@dataclass(frozen=True)
class Memory:
    """Where each vector starts, in doubles. One that never leaves its loop is nowhere."""

    fixed: dict[int, int]
    """Constants and settings, in a block that is only read."""
    work: dict[int, int]
    """The rest, in a block that each call has to itself. Some fixed ones are copied here."""
    fixed_size: int
    work_size: int


def loops(tape: Tape, wanted: Iterable[int], done: set[int]) -> list[Loop]:
    """Those that give the `wanted` vectors, which are then added to those that are `done`.

    Short loops go first, so that as much as possible is ready for each long one.
    """
    needed, found = set(wanted), []
    for vector, step in reversed(tape.steps.items()):
        if vector in needed and vector not in done:
            needed.update(*(operand.vectors for operand in step.operands))
    waiting = {v: _needs(tape, tape.steps[v]) for v in sorted(needed - done) if v in tape.steps}
    while waiting:
        length = min(
            tape.steps[v].length for v, (before, by) in waiting.items() if before | by <= done
        )
        loop, reached = [], set(done)
        for vector, (before, beside) in waiting.items():
            if tape.steps[vector].length == length and before <= done and beside <= reached:
                loop.append(vector)
                reached.add(vector)
                if len(loop) == MOST_STEPS:
                    break
        for vector in loop:
            del waiting[vector]
        done.update(loop)
        found.append(_with_repeats(tape, loop))
    return found


def _with_repeats(tape: Tape, loop: Loop) -> Loop:
    """It does again those cheap steps of earlier loops whose operands it reads anyway. A long
    vector does not fit in the processor's cache, so keeping it costs more than a multiplication."""
    if tape.steps[loop[0]].length < LONG:
        return loop
    reading = [(x, tape.steps[vector]) for vector in loop for x in tape.steps[vector].operands]
    at_hand = {x.key for x, _ in reading}
    earlier = {v for x, _ in reading for v in x.vectors if v in tape.steps} - set(loop)
    # One that is also read by index must be kept whole anyway.
    earlier -= {
        v
        for x, step in reading
        for v in x.vectors
        if v in earlier and not _in_step(tape.steps[v], x, step)
    }
    repeats = [
        vector
        for vector in earlier
        if tape.steps[vector].function in CHEAP
        and all(
            x.kind in ("number", "element") or x.key in at_hand for x in tape.steps[vector].operands
        )
    ]
    return sorted([*loop, *repeats])


def _needs(tape: Tape, step: Step) -> tuple[set[int], set[int]]:
    """The vectors that must be finished before its loop, and those that may be made in it."""
    before, beside = set[int](), set[int]()
    for operand in step.operands:
        for vector in operand.vectors:
            if source := tape.steps.get(vector):
                (beside if _in_step(source, operand, step) else before).add(vector)
    return before, beside


def _in_step(source: Step, operand: Operand, step: Step) -> bool:
    return operand.is_from_start and source.length == step.length and source.kind == "map"


def lay_out(tape: Tape, program: Sequence[Loop], argument: int, results: Iterable[int]) -> Memory:
    """A vector's room is used again after the last loop that reads it."""
    last, mixed = dict.fromkeys(results, len(program)), {argument, *results}
    for number, loop in reversed(list(enumerate(program))):
        inside = set(loop)
        for operand in (x for vector in loop for x in tape.steps[vector].operands):
            last |= {v: number for v in operand.vectors if v not in inside and v not in last}
            if len(operand.vectors) > 1:
                mixed.update(operand.vectors)

    def room(vector: int) -> int:
        return (tape.sizes[vector] // WIDTH + 2) * WIDTH

    fixed, work, fixed_size, work_size = {}, {}, 0, 0
    for vector in sorted({*last, argument} - tape.steps.keys()):
        if vector != argument:
            fixed[vector], fixed_size = fixed_size, fixed_size + room(vector)
        if vector in mixed:
            work[vector], work_size = work_size, work_size + room(vector)
    free: dict[int, list[int]] = defaultdict(list)
    ending: dict[int, list[int]] = defaultdict(list)
    for number, loop in enumerate(program):
        for vector in (v for v in loop if v in last and v not in work):
            if spare := free[room(vector)]:
                work[vector] = spare.pop()
            else:
                work[vector], work_size = work_size, work_size + room(vector)
            ending[last[vector]].append(vector)
        for vector in ending[number]:
            free[room(vector)].append(work[vector])
    return Memory(fixed, work, fixed_size, work_size)
