"""The settings that several readers take."""

import datetime
from typing import Annotated, Literal

from drtopt.model.settings import Between, Positive

Date = Annotated[
    str | datetime.date | None,
    "The date to plan, where a table holds several. For one without dates, it names the day.",
]
Encoding = Annotated[str | None, "Overrules the encoding that is found, such as `cp1252`."]
Timezone = Annotated[str | None, "The zone of the local clocks, such as `Europe/Berlin`, for times in UTC."]
BadRows = Annotated[Literal["refuse", "skip"], "`skip` lists each faulty trip or booking, and plans the rest."]
TimeUnit = Literal["clock", "minutes", "hours", "days"]
BareTimes = Annotated[TimeUnit | None, "What a time such as `830` or `8.30` means, if the table leaves it in doubt."]
DayFirst = Annotated[bool | None, "Whether `03/04/2025` is in April, if the table leaves it in doubt."]
DayStarts = Annotated[str | None, 'A quoted time, such as `"04:00"`. Earlier times are in the night that follows.']
MaxSpeed = Annotated[Positive, "A faster trip or deadhead is a fault."]
SamePlaceMetres = Annotated[
    float | None, Between(0, 1_000), "A bus needs no time between places this near, or between stops of one station."
]
