"""The fitted tables stay in the Pico's flash."""

from ambeat.sim.emulator.flash import flash_image, library
from ambeat.sim.emulator.pico import Pico

SCRIPT = """
import os, uctypes
from ambeat_drivers.rp2_flash import mapped
def write(path, content):
    with open(path, 'wb') as file:
        file.write(content)
def in_flash(content):
    return uctypes.addressof(content) >> 28 == 1
table = bytes(range(250)) * 16
write('old', table)
old = uctypes.addressof(mapped('/old'))
write('new', table)
os.remove('old')
new = mapped('/new')
print(in_flash(new), new == table, uctypes.addressof(new) != old)
for size in 20, 8000:
    write('odd', (table * 2)[:size])
    print(mapped('/odd') == (table * 2)[:size], in_flash(mapped('/odd')))
"""


def test_a_table_is_read_from_its_own_block_and_never_from_a_freed_copy():
    with Pico(flash_image(library())) as pico:
        said = pico.execute(SCRIPT).output.splitlines()
    assert said == ["True True True", "True False", "True False"]
