"""Run a script on MicroPython with real ulab, built for WebAssembly, under Node."""

import json

from ambeat.sim import debian
from ambeat.sim.emulator import tools

from . import PACKAGES
from .interpreters import run

PACKAGE = "@micropython/micropython-webassembly-pyscript"
VERSION = "1.29.0-6"
_RUNNER = """
import { readFileSync } from "node:fs";
const { folder, files, script } = JSON.parse(readFileSync(process.argv[2]));
const { loadMicroPython } = await import(folder + "/micropython.mjs");
const python = await loadMicroPython({ url: folder + "/micropython-ulab.wasm" });
for (const [path, text] of Object.entries(files)) {
  python.FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
  python.FS.writeFile(path, text);
}
try {
  python.runPython(script);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
"""


def on_ulab(script, modules, scratch):
    """Return what `script` prints, with these files of the core at hand."""
    node, npm = tools.node_and_npm()
    with debian.locked(f"ulab-{VERSION}") as cache:
        if not (cache / "complete").exists():
            install = ["install", "--ignore-scripts", "--prefix", ".", f"{PACKAGE}@{VERSION}"]
            debian.run([*npm, *install], cache)
            (cache / "complete").touch()
    core = PACKAGES["ambeat_core"]
    files = {f"/lib/ambeat_core/{name}": (core / name).read_text("utf-8") for name in modules}
    job = {"folder": str(cache / "node_modules" / PACKAGE), "files": files, "script": script}
    (scratch / "job.json").write_text(json.dumps(job))
    (scratch / "run.mjs").write_text(_RUNNER)
    return run([node, scratch / "run.mjs", scratch / "job.json"])
