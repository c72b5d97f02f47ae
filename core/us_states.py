"""US states and territories: names, codes, populations and stay-at-home orders.

Populations: US Census Bureau, 2020 census. Orders: Raifman et al., COVID-19 US state policy database (a limited order
stands in where a state had no full one); California's two orders are as the SQUIDER paper dates them.
"""

from dataclasses import dataclass
from datetime import date

from core.series import Intervention


@dataclass(frozen=True)
class UsState:
    name: str
    postal: str
    fips: str
    population: int | None
    orders: tuple[str, ...] = ()
    """Dates on which staying at home began and ended, by turns."""

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        return tuple(
            Intervention(date.fromisoformat(day), "release" if turn % 2 else "order")
            for turn, day in enumerate(self.orders)
        )


STATES = (
    UsState("Alabama", "AL", "01", 5_024_279, ("2020-04-04", "2020-04-30")),
    UsState("Alaska", "AK", "02", 733_391, ("2020-03-28", "2020-04-24")),
    UsState("Arizona", "AZ", "04", 7_151_502, ("2020-03-31", "2020-05-16")),
    UsState("Arkansas", "AR", "05", 3_011_524),
    UsState("California", "CA", "06", 39_538_223, ("2020-03-19", "2020-05-18", "2020-11-19", "2021-01-25")),
    UsState("Colorado", "CO", "08", 5_773_714, ("2020-03-26", "2020-04-27")),
    UsState("Connecticut", "CT", "09", 3_605_944, ("2020-03-23", "2020-05-20")),
    UsState("Delaware", "DE", "10", 989_948, ("2020-03-24", "2020-06-01")),
    UsState("District of Columbia", "DC", "11", 689_545, ("2020-04-01", "2020-05-29")),
    UsState("Florida", "FL", "12", 21_538_187, ("2020-04-03", "2020-05-18")),
    UsState("Georgia", "GA", "13", 10_711_908, ("2020-04-03", "2020-05-01")),
    UsState("Hawaii", "HI", "15", 1_455_271, ("2020-03-25", "2020-05-31")),
    UsState("Idaho", "ID", "16", 1_839_106, ("2020-03-25", "2020-05-01")),
    UsState("Illinois", "IL", "17", 12_812_508, ("2020-03-21", "2020-05-29")),
    UsState("Indiana", "IN", "18", 6_785_528, ("2020-03-25", "2020-05-18")),
    UsState("Iowa", "IA", "19", 3_190_369),
    UsState("Kansas", "KS", "20", 2_937_880, ("2020-03-30", "2020-05-04")),
    UsState("Kentucky", "KY", "21", 4_505_836, ("2020-03-26", "2020-06-29")),
    UsState("Louisiana", "LA", "22", 4_657_757, ("2020-03-23", "2020-05-15")),
    UsState("Maine", "ME", "23", 1_362_359, ("2020-04-02", "2020-05-31")),
    UsState("Maryland", "MD", "24", 6_177_224, ("2020-03-30", "2020-05-15")),
    UsState("Massachusetts", "MA", "25", 7_029_917, ("2020-03-24", "2020-05-18")),
    UsState("Michigan", "MI", "26", 10_077_331, ("2020-03-24", "2020-06-01")),
    UsState("Minnesota", "MN", "27", 5_706_494, ("2020-03-28", "2020-05-18")),
    UsState("Mississippi", "MS", "28", 2_961_279, ("2020-04-03", "2020-04-27")),
    UsState("Missouri", "MO", "29", 6_154_913, ("2020-04-06", "2020-05-04")),
    UsState("Montana", "MT", "30", 1_084_225, ("2020-03-28", "2020-04-26")),
    UsState("Nebraska", "NE", "31", 1_961_504),
    UsState("Nevada", "NV", "32", 3_104_614, ("2020-03-31", "2020-05-09")),
    UsState("New Hampshire", "NH", "33", 1_377_529, ("2020-03-28", "2020-06-16")),
    UsState("New Jersey", "NJ", "34", 9_288_994, ("2020-03-21", "2020-06-09")),
    UsState("New Mexico", "NM", "35", 2_117_522, ("2020-03-24", "2020-11-30")),
    UsState("New York", "NY", "36", 20_201_249, ("2020-03-22", "2020-06-27")),
    UsState("North Carolina", "NC", "37", 10_439_388, ("2020-03-30", "2020-05-22")),
    UsState("North Dakota", "ND", "38", 779_094),
    UsState("Ohio", "OH", "39", 11_799_448, ("2020-03-24", "2020-05-20")),
    UsState("Oklahoma", "OK", "40", 3_959_353, ("2020-04-01", "2020-05-15")),
    UsState("Oregon", "OR", "41", 4_237_256, ("2020-03-23", "2020-06-19")),
    UsState("Pennsylvania", "PA", "42", 13_002_700, ("2020-04-01", "2020-06-05")),
    UsState("Rhode Island", "RI", "44", 1_097_379, ("2020-03-28", "2020-05-09")),
    UsState("South Carolina", "SC", "45", 5_118_425, ("2020-04-07", "2020-05-04")),
    UsState("South Dakota", "SD", "46", 886_667),
    UsState("Tennessee", "TN", "47", 6_910_840, ("2020-04-02", "2020-04-29")),
    UsState("Texas", "TX", "48", 29_145_505, ("2020-04-02", "2020-05-01")),
    UsState("Utah", "UT", "49", 3_271_616),
    UsState("Vermont", "VT", "50", 643_077, ("2020-03-24", "2020-05-15")),
    UsState("Virginia", "VA", "51", 8_631_393, ("2020-03-30", "2020-05-29")),
    UsState("Washington", "WA", "53", 7_705_281, ("2020-03-23", "2020-06-01")),
    UsState("West Virginia", "WV", "54", 1_793_716, ("2020-03-24", "2020-05-05")),
    UsState("Wisconsin", "WI", "55", 5_893_718, ("2020-03-25", "2020-05-13")),
    UsState("Wyoming", "WY", "56", 576_851),
)
"""The fifty states and the District of Columbia."""

TERRITORIES = (
    UsState("American Samoa", "AS", "60", 49_710),
    UsState("Guam", "GU", "66", 153_836),
    UsState("Northern Mariana Islands", "MP", "69", 47_329),
    UsState("Puerto Rico", "PR", "72", 3_285_874),
    UsState("Virgin Islands", "VI", "78", 87_146),
)
NATION = UsState("United States", "US", "US", sum(state.population or 0 for state in STATES))

_BY_SPELLING = {
    spelling.casefold(): state
    for state in (*STATES, *TERRITORIES, NATION)
    for spelling in (state.name, state.postal, state.fips, state.fips.lstrip("0"))
}
_BY_SPELLING |= {
    spelling: _BY_SPELLING[postal]
    for postal, spellings in {
        "dc": ("washington dc", "washington, dc", "washington, d.c"),
        "ny": ("new york state", "new york (excludes nyc)", "new york (excluding new york city)"),
        "vi": ("us virgin islands", "u.s. virgin islands"),
        "us": ("usa", "united states of america"),
    }.items()
    for spelling in spellings
}


def find_state(text: str) -> UsState | None:
    """The state or territory of this name, postal code or FIPS code, in any letter case."""
    return _BY_SPELLING.get(text.strip().casefold().rstrip(".*"))
