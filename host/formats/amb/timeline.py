"""The stretches of rhythm that a device's reports amount to."""

from collections.abc import Sequence
from itertools import pairwise

from ambeat_core.events import Rhythm


def stretches(reports: Sequence[Rhythm]) -> list[Rhythm]:
    """Return the final stretches, and after them the drafts that nothing has overruled.

    Only the last may lack an end. Where reports were lost or never stored, there is a hole.
    """
    final = {report.start: report for report in reports if report.end is not None}
    settled = max((report.end or 0 for report in final.values()), default=0)
    drafts: list[Rhythm] = []
    for report in reports:
        if report.end is None and report.start >= settled:
            while drafts and drafts[-1].start >= report.start:
                drafts.pop()
            drafts.append(report)
    ended = [Rhythm(draft.kind, draft.start, later.start) for draft, later in pairwise(drafts)]
    return [*(final[start] for start in sorted(final)), *ended, *drafts[-1:]]
