"""Finding what a user asked for in vain, by drawing the signal with it and without it."""

from ambeat_core.synth.engine import Generator
from ambeat_core.synth.patient import Patient
from ambeat_core.synth.signal import Signal

from .playing import blocks


def without_effect(
    values: dict[str, int | str],
    patient: Patient | None,
    steps: list,
    fs: int,
    length: int,
    leads: tuple[str, ...],
) -> list[str]:
    """Return the names in `values`, and "patient", that change no sample.

    A value that would hold anyway is not among them, nor is the rhythm, which names the signal.
    """
    asked = Signal(**values)

    def same_samples(signal: Signal, person: Patient | None) -> bool:
        one = blocks(Generator(fs, asked, leads=leads, patient=patient), steps, length)
        other = blocks(Generator(fs, signal, leads=leads, patient=person), steps, length)
        return all(mine == theirs for mine, theirs in zip(one, other, strict=True))

    def idle(name: str) -> bool:
        try:
            signal = Signal(**{other: values[other] for other in values if other != name})
            return getattr(signal, name) != values[name] and same_samples(signal, patient)
        except ValueError:
            return False  # another value is allowed only with this one

    names = [name for name in values if name != "rhythm" and idle(name)]
    return [*names, "patient"] if patient and same_samples(asked, None) else names
