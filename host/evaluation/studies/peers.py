"""Our detector and other open ones, on the same records with the same scorer."""

from importlib.metadata import version
from pathlib import Path

from ..peers import PEERS, require_peers
from ..runner import OURS, Trial
from ..tables import markdown, percent, pooled
from .corpus import mitdb, nstdb, score_all


def run(data: Path, jobs: int) -> str:
    """Return QRS sensitivity / positive predictivity for each detector."""
    require_peers()
    unpaced = mitdb(data, "unpaced")
    noisy = [record for record in nstdb(data) if record.name.endswith("e06")]
    titles = {OURS: OURS}
    for peer, (package, _) in PEERS.items():
        titles[peer] = f"{package} {version(package)}" + ("" if peer == package else f" {peer}")

    rows = []
    for detector, title in titles.items():
        scores = score_all(unpaced + noisy, Trial(detector), jobs)
        columns = [pooled(scores[record.name] for record in unpaced)]
        columns += [scores[record.name] for record in noisy]
        counts = [score["QRS"] for score in columns]
        rows.append(
            [title, *(f"{percent(c.sensitivity)} / {percent(c.predictivity)}" for c in counts)]
        )
    sets = [f"MIT-BIH, {len(unpaced)} unpaced", *(f"NSTDB {record.name}" for record in noisy)]
    return markdown(["QRS Se / +P %", *sets], rows)
