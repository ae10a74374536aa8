"""A log density and its gradient as one function, in the form that nutpie calls."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bayesgrowth.infer.compiler import machine
from bayesgrowth.infer.compiler.assembly import Assembly
from bayesgrowth.infer.compiler.instructions import Block
from bayesgrowth.infer.compiler.places import SHIFT, Array, Unknown
from bayesgrowth.infer.compiler.schedule import lay_out, loops
from bayesgrowth.infer.compiler.tape import Tape

# `%data` has the address and length of the point to report, if any, then three blocks' addresses.
# nutpie takes a positive return value for a divergence, and a negative one for an error.
_FUNCTION = """
define i64 @log_density(i64 %size, ptr %x, ptr %gradient, ptr %logp, ptr %data) nounwind {{
start:
{start}
%none = icmp eq ptr %work, null
br i1 %none, label %fail, label %main
fail:
ret i64 -1
main:
{main}
%point = load ptr, ptr %data
%plain = icmp eq ptr %point, null
br i1 %plain, label %end, label %report
report:
{report}
br label %end
end:
call void @bayesgrowth_free(ptr %work)
%status = select i1 %finite, i64 0, i64 4
ret i64 %status
}}

define i64 @keep_position(i64 %size, i64 %expanded, ptr %x, ptr %out, ptr %data) nounwind {{
%bytes = mul i64 %size, 8
call ptr @bayesgrowth_memcpy(ptr %out, ptr %x, i64 %bytes)
ret i64 0
}}
"""


@dataclass(frozen=True, eq=False)
class Program:
    """Machine code, with the data of one survey."""

    name: str
    address: int
    keep_position: int
    """The address of the function with which nutpie copies a draw."""
    table: np.ndarray
    indices: np.ndarray
    fixed: np.ndarray
    settings: dict[str, int]
    """Where in `fixed` each goes."""

    def bind(self, settings: Mapping[str, np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        """The function's last argument, and the arrays that must live as long as that is used."""
        fixed = self.fixed.copy()
        for name, start in self.settings.items():
            fixed[start : start + np.size(settings[name])] = np.ravel(settings[name])
        blocks = [fixed, self.table, self.indices]
        return np.array([0, 0, *(block.ctypes.data for block in blocks)], np.int64), blocks


def compile_program(
    tape: Tape,
    position: Unknown,
    settings: Mapping[str, Unknown],
    outputs: list[Array],
    announce: Callable[[], None],
) -> Program:
    """`outputs` are the log density, its gradient, and a vector to report when that is asked for.

    `announce` is called if the machine code is not in the cache.
    """
    logp, gradient, point = outputs
    total = tape.reduce("+", gradient, np.zeros(gradient.shape, int), 1)
    check = tape.map("*", tape.map("+", total, logp), np.zeros(()))
    results = [tape.run(array).at for array in (logp, gradient, check, point)]
    vectors, done = [place >> SHIFT for place in results], set[int]()
    main, report = loops(tape, vectors[:3], done), loops(tape, vectors[3:], done)
    argument = position.operand.vectors[0]
    memory = lay_out(tape, [*main, *report], argument, vectors)
    assembly, b = Assembly(tape, memory), Block(1)

    def copy(target: str, source: str, count: int) -> None:
        size = assembly.integer(b, 8 * count)
        b.lines.append(f"call ptr @bayesgrowth_memcpy(ptr {target}, ptr {source}, i64 {size})")

    for index, name in enumerate(("fixed", "table", "indices"), start=2):
        b.lines.append(
            f"%{name} = load ptr, ptr {b.emit(f'getelementptr i64, ptr %data, i64 {index}')}"
        )
    size = assembly.integer(b, 8 * memory.work_size)
    b.lines.append(f"%work = call ptr @bayesgrowth_malloc(i64 {size})")
    started = len(b.lines)
    copy(assembly.pointer(b, argument << SHIFT), "%x", tape.sizes[argument])
    for vector in sorted(memory.fixed.keys() & memory.work.keys()):
        target, source = (assembly.pointer(b, vector << SHIFT, base) for base in ("work", "fixed"))
        copy(target, source, tape.sizes[vector])
    b.lines += [assembly.loop(loop) for loop in main]
    copy("%logp", assembly.pointer(b, results[0]), 1)
    copy("%gradient", assembly.pointer(b, results[1]), tape.sizes[argument])
    zero = b.emit(f"load double, ptr {assembly.pointer(b, results[2])}")
    b.lines.append(f"%finite = fcmp oeq double {zero}, 0.0")
    ended = len(b.lines)
    b.lines += [assembly.loop(loop) for loop in report]
    copy("%point", assembly.pointer(b, results[3]), point.shape[0])
    parts = {"start": b.lines[:started], "main": b.lines[started:ended], "report": b.lines[ended:]}
    function = _FUNCTION.format_map({name: "\n".join(lines) for name, lines in parts.items()})

    fixed = np.zeros(memory.fixed_size)
    for vector in tape.constants.keys() & memory.fixed.keys():
        fixed[memory.fixed[vector] :][: tape.sizes[vector]] = tape.constants[vector]
    own = {name: int(x.places.flat[0]) >> SHIFT for name, x in settings.items() if x.places.size}
    code = machine.load("\n".join([*assembly.functions, function]), announce)
    return Program(
        code.name,
        code.address("log_density"),
        code.address("keep_position"),
        np.array(assembly.table, np.int64),
        assembly.indices,
        fixed,
        {name: memory.fixed[vector] for name, vector in own.items() if vector in memory.fixed},
    )
