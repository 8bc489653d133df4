"""Whether there is a signal to judge, and for how long it has held no beat."""

from micropython import const

from ..samples import to_samples

_ABSENT_MS = const(1000)  # a shorter loss of signal is a gap, but no alarm


class Contact:
    """Follows gaps and lost leads, and keeps them from passing for asystole."""

    def __init__(self, rate_hz: int, leads: int) -> None:
        self._all_leads = (1 << leads) - 1
        self._patience = to_samples(_ABSENT_MS, rate_hz)
        self.absent = (
            0  # a bit for each missing lead, and one three bits higher for each that is off
        )
        self.changed = 0  # when that last changed
        # Since when some lead has been off, some lead has been missing, and every lead absent.
        self.off_since: int | None = None
        self.missing_since: int | None = None
        self.blind_since: int | None = None
        self.silent_since = 0  # the last beat, moved on by any time without signal
        self.now = 0

    def change(self, absent: int, sample: int) -> None:
        """Say which leads are absent from `sample` on."""
        self.absent, self.changed = absent, sample
        missing, off = absent & 7, absent >> 3
        blind = missing | off == self._all_leads
        if self.blind_since is not None and not blind:
            # Dropped samples must not keep restarting the asystole clock, so they only pause it.
            paused = self.silent_since + sample - self.blind_since
            self.silent_since = sample if self.lasted(self.blind_since) else min(sample, paused)
        self.off_since = _since(off, self.off_since, sample)
        self.missing_since = _since(missing, self.missing_since, sample)
        self.blind_since = _since(blind, self.blind_since, sample)

    def lasted(self, since: int | None) -> bool:
        """Say whether an absence has lasted for more than a moment."""
        return since is not None and self.now - since >= self._patience


def _since(holds: int, since: int | None, sample: int) -> int | None:
    return None if not holds else sample if since is None else since
