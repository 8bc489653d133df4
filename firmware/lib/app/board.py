"""What a wiring file gives the app."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Factory = Callable[[], Any]

EXFAT = const(124)  # the errno with which `card` refuses such a card; Linux's EMEDIUMTYPE


class Board:
    """The parts of one board. None means that it has no such part.

    `front_end`, `display` and `card` are factories that raise OSError when the part does
    not answer, so that the app can try again. host/sim/parts.py shows what each part offers.
    `output` makes the buffered DAC that generator mode needs. `front_ends` holds the values that
    the setting `front_end` may take, the board's own first. A board without `power` never rests.
    `diode_mv` is what `battery` reads below the battery's own voltage. main.py lowers
    `most_leads` and `most_leads_at_500_hz` to what the heap has room for.
    """

    def __init__(
        self,
        name: str,
        system: "Any",
        front_end: "Factory",
        *,
        rates_hz: tuple[int, ...] = (250,),
        most_leads: int = 1,
        front_ends: tuple[str, ...] = ("none",),
        display: "Factory | None" = None,
        card: "Factory | None" = None,
        output: "Factory | None" = None,
        keys: "Any" = None,
        lights: "Any" = None,
        buzzer: "Any" = None,
        battery: "Any" = None,
        serial: "Any" = None,
        power: "Any" = None,
        diode_mv: int = 0,
    ) -> None:
        self.name = name
        self.system = system
        self.front_end = front_end
        self.rates_hz = rates_hz
        self.most_leads = most_leads
        self.most_leads_at_500_hz = 3
        self.front_ends = front_ends
        self.display = display
        self.card = card
        self.output = output
        self.keys = keys
        self.lights = lights
        self.buzzer = buzzer
        self.battery = battery
        self.serial = serial
        self.power = power
        self.diode_mv = diode_mv
