"""Write a schedule's loops as functions in LLVM's assembly language.

Every length, offset and number is read from a table, and every list of indices from an array. So
the text depends only on what is done in which order, and most surveys under one model share it.
"""

from collections.abc import Callable

import numpy as np

from bayesgrowth.graph.data import BLOCK
from bayesgrowth.infer.compiler.instructions import NEUTRAL, Block, bits
from bayesgrowth.infer.compiler.places import ELEMENT, SHIFT, Operand, all_of
from bayesgrowth.infer.compiler.schedule import WIDTH, Loop, Memory
from bayesgrowth.infer.compiler.tape import Step, Tape

PARAMETERS = "ptr noalias %work, ptr noalias %fixed, ptr noalias %table, ptr noalias %indices"

# A shorter loop takes fewer elements at a time, and so compiles sooner and overruns less.
LONG = 100
_BLOCK = f"<{BLOCK} x double>"

# Each call's last argument is its result. BLAS wants one more after that.
_AFTER_RESULT: dict[str, Callable[[Step], list[int]]] = {
    "matrix_vector": lambda step: [1],
    "matrix_matrix": lambda step: [step.operands[2].at],
    "running_sum": lambda step: [],
}


class Assembly:
    """The functions so far, and the numbers that they read."""

    def __init__(self, tape: Tape, memory: Memory) -> None:
        self.tape, self.memory = tape, memory
        self.functions: list[str] = []
        self.table: list[int] = []
        self.stored: set[int] = set()
        """The vectors that a loop so far has written. A later one may repeat such a step."""
        self._indices: dict[object, tuple[int, np.ndarray]] = {}
        self._index_count = 0
        self._starts = np.zeros(len(tape.sizes), np.int64)
        self._starts[list(memory.work)] = list(memory.work.values())

    @property
    def indices(self) -> np.ndarray:
        return np.concatenate([np.zeros(0, np.int32), *(x for _, x in self._indices.values())])

    def loop(self, loop: Loop) -> str:
        """Add a function for it, and give the instruction that calls that."""
        length = self.tape.steps[loop[0]].length
        text = _Loop(self, length).write(loop) if length else self._calls(loop)
        name = f"@loop{len(self.functions)}"
        self.functions.append(f"define internal void {name}({PARAMETERS}) nounwind {{\n{text}\n}}")
        return f"call void {name}({PARAMETERS})"

    def slot(self, block: Block, number: float) -> str:
        """A pointer to a new entry in the table."""
        self.table.append(bits(number) if isinstance(number, float) else int(number))
        return block.emit(f"getelementptr i64, ptr %table, i64 {len(self.table) - 1}")

    def integer(self, block: Block, number: int) -> str:
        return block.emit(f"load i64, ptr {self.slot(block, int(number))}")

    def pointer(self, block: Block, place: int, base: str = "") -> str:
        """`base` says which of a copied vector's two places is meant."""
        vector = place >> SHIFT
        base = base or ("work" if vector in self.memory.work else "fixed")
        offset = self.integer(block, getattr(self.memory, base)[vector] + (place & ELEMENT))
        return block.emit(f"getelementptr double, ptr %{base}, i64 {offset}")

    def list_of(self, operand: Operand, padding: int = 0) -> int:
        """Where its indices start: within one vector, or else within the working block."""
        key = (operand.pattern, len(operand.vectors) > 1, padding)
        if key not in self._indices:
            found = operand.at & ELEMENT
            if len(operand.vectors) > 1:
                found += self._starts[operand.at >> SHIFT]
            padded = np.full(len(found) + WIDTH, padding, np.int32)
            padded[: len(found)] = found
            self._indices[key] = self._index_count, padded
            self._index_count += len(padded)
        return self._indices[key][0]

    def _calls(self, loop: Loop) -> str:
        block = Block(1)
        for vector in loop:
            step = self.tape.steps[vector]
            pointers = [
                self.slot(block, x.at) if x.kind == "number" else self.pointer(block, x.at)
                for x in step.operands
            ]
            pointers += [self.pointer(block, vector << SHIFT)]
            pointers += [self.slot(block, n) for n in _AFTER_RESULT[step.function](step)]
            arguments = ", ".join(f"ptr {pointer}" for pointer in pointers)
            block.lines.append(f"call void @bayesgrowth_{step.function}({arguments})")
        return "\n".join([*block.lines, "ret void"])


class _Loop:
    """Its counter is `%i`. Past the end, elements are computed from whatever is there, and are
    left out of reductions."""

    def __init__(self, assembly: Assembly, length: int) -> None:
        self._assembly, self._length = assembly, length
        self._block = Block(WIDTH if length >= LONG else WIDTH // 2 if length > 1 else 1)
        self._values: dict[object, str] = {}
        self._lists: dict[int, str] = {}

    def write(self, loop: Loop) -> str:
        assembly, b, steps = self._assembly, self._block, self._assembly.tape.steps
        reductions = [vector for vector in loop if steps[vector].kind == "reduction"]
        totals = [vector for vector in reductions if not steps[vector].targets]
        b.lines.append("start:")
        for vector in (vector for vector in reductions if steps[vector].targets):
            start, neutral = assembly.pointer(b, vector << SHIFT), NEUTRAL[steps[vector].function]
            size = assembly.integer(b, assembly.tape.sizes[vector] + 1)
            b.lines.append(f"call void @fill(ptr {start}, i64 {size}, i64 {bits(neutral)})")
        length = assembly.integer(b, self._length)
        b.lines += ["br label %body", "body:", "%i = phi i64 [0, %start], [%next, %body]"]
        for n, vector in enumerate(totals):
            first = b.text(NEUTRAL[steps[vector].function])
            b.lines.append(f"%sum{n} = phi {b.doubles} [{first}, %start], [%new{n}, %body]")
        for vector in loop:
            step = steps[vector]
            terms = [self._read(operand) for operand in step.operands]
            if step.kind == "map":
                self._keep(vector, b.apply(step.function, *terms))
            elif step.targets:
                self._scatter(vector, step.function, step.targets, terms[0])
            else:
                n, term = totals.index(vector), self._within(length, terms[0], step.function)
                total = b.apply(step.function, f"%sum{n}", term)
                b.lines.append(f"%new{n} = bitcast {b.doubles} {total} to {b.doubles}")
        b.lines += [f"%next = add i64 %i, {b.width}", f"%more = icmp ult i64 %next, {length}"]
        b.lines += [f"br i1 {'%more' if b.width > 1 else 'false'}, label %body, label %end", "end:"]
        for n, vector in enumerate(totals):
            self._finish(vector, steps[vector].function, f"%new{n}")
        return "\n".join([*b.lines, "ret void"])

    def _read(self, operand: Operand) -> str:
        if operand.kind == "number":
            return self._throughout(self._assembly.slot(self._block, operand.at))
        if operand.key not in self._values:
            self._values[operand.key] = self._load(operand)
        return self._values[operand.key]

    def _load(self, operand: Operand) -> str:
        assembly, b = self._assembly, self._block
        if operand.kind == "element":
            return self._throughout(assembly.pointer(b, operand.at))
        if operand.kind == "run":
            return b.emit(f"load {b.doubles}, ptr {self._current(operand.at)}, align 8")
        one = len(operand.vectors) == 1
        start = assembly.pointer(b, operand.vectors[0] << SHIFT) if one else "%work"
        first = assembly.list_of(operand)
        if operand.stride == 1:
            pointers = self._pointers(start, first, BLOCK)
            return b.from_blocks([b.emit(f"load {_BLOCK}, ptr {p}, align 8") for p in pointers])
        each = BLOCK if operand.stride == 0 else 1
        lanes = [b.emit(f"load double, ptr {p}") for p in self._pointers(start, first, each)]
        return b.from_lanes([lanes[lane // each] for lane in range(b.width)])

    def _keep(self, vector: int, value: str) -> None:
        b = self._block
        self._values[all_of(vector).key] = value
        if vector in self._assembly.memory.work and vector not in self._assembly.stored:
            self._assembly.stored.add(vector)
            place = self._current(vector << SHIFT)
            b.lines.append(f"store {b.doubles} {value}, ptr {place}, align 8")

    def _scatter(self, vector: int, function: str, targets: Operand, value: str) -> None:
        """Elements past the end go to a spare target."""
        assembly, b = self._assembly, self._block
        first = assembly.list_of(targets, padding=assembly.tape.sizes[vector])
        start, by_blocks = assembly.pointer(b, vector << SHIFT), targets.stride == 1
        kind, parts = (_BLOCK, b.blocks(value)) if by_blocks else ("double", b.lanes(value))
        pointers = self._pointers(start, first, BLOCK if by_blocks else 1)
        for pointer, part in zip(pointers, parts, strict=True):
            before = b.emit_anew(f"load {kind}, ptr {pointer}, align 8")
            total = self._combine(function, before, part, kind)
            b.lines.append(f"store {kind} {total}, ptr {pointer}, align 8")

    def _finish(self, vector: int, function: str, value: str) -> None:
        b = self._block
        total, *lanes = b.lanes(value)
        for lane in lanes:
            total = self._combine(function, total, lane)
        b.lines.append(f"store double {total}, ptr {self._assembly.pointer(b, vector << SHIFT)}")

    def _combine(self, function: str, x: str, y: str, kind: str = "double") -> str:
        b = self._block
        if function == "+":
            return b.emit(f"fadd {kind} {x}, {y}")
        # A NaN among the terms is lost here, but shows in whatever else uses them.
        name = f"{function[:3]}num.{'f64' if kind == 'double' else f'v{BLOCK}f64'}"
        return b.emit(f"call {kind} @llvm.{name}({kind} {x}, {kind} {y})")

    def _within(self, length: str, value: str, function: str) -> str:
        b = self._block
        left = self._repeated("i64", b.emit(f"sub i64 {length}, %i"))
        order = ", ".join(f"i64 {lane}" for lane in range(b.width))
        return b.select(
            b.emit(f"icmp sgt {b.integers} {left}, <{order}>"), value, NEUTRAL[function]
        )

    def _current(self, place: int) -> str:
        start = self._assembly.pointer(self._block, place)
        return self._block.emit(f"getelementptr double, ptr {start}, i64 %i")

    def _pointers(self, start: str, first_index: int, every: int) -> list[str]:
        """To the elements of every so many lanes."""
        b, found = self._block, []
        if first_index not in self._lists:
            here = b.emit(f"add i64 %i, {self._assembly.integer(b, first_index)}")
            self._lists[first_index] = b.emit(f"getelementptr i32, ptr %indices, i64 {here}")
        for lane in range(0, b.width, every):
            entry = b.emit(f"getelementptr i32, ptr {self._lists[first_index]}, i64 {lane}")
            index = b.emit(f"zext i32 {b.emit(f'load i32, ptr {entry}')} to i64")
            found.append(b.emit(f"getelementptr double, ptr {start}, i64 {index}"))
        return found

    def _throughout(self, pointer: str) -> str:
        return self._repeated("double", self._block.emit(f"load double, ptr {pointer}"))

    def _repeated(self, kind: str, value: str) -> str:
        b = self._block
        vector = f"<{b.width} x {kind}>"
        first = b.emit(f"insertelement {vector} poison, {kind} {value}, i32 0")
        mask = f"<{b.width} x i32> zeroinitializer"
        return b.emit(f"shufflevector {vector} {first}, {vector} poison, {mask}")
