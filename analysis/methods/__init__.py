"""The methods. Each is one file, and one entry in `METHODS`."""

from heatcell.analysis.methods.albrecht import Albrecht
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.blackwell import Blackwell
from heatcell.analysis.methods.borehole import Borehole
from heatcell.analysis.methods.exponential_integral import ExponentialIntegral
from heatcell.analysis.methods.heat_pulse import HeatPulse
from heatcell.analysis.methods.line_source import LineSource
from heatcell.analysis.methods.quasi_steady import QuasiSteady
from heatcell.analysis.methods.regular_regime import RegularRegime
from heatcell.analysis.methods.skeib import Skeib
from heatcell.analysis.methods.steady import Steady
from heatcell.analysis.methods.temperature_wave import TemperatureWave
from heatcell.analysis.methods.two_alpha import TwoAlpha
from heatcell.analysis.methods.two_stage import Combined, TwoStage

METHODS: dict[str, type[Method]] = {
    "line-source": LineSource,
    "borehole": Borehole,
    "exponential-integral": ExponentialIntegral,
    "blackwell": Blackwell,
    "albrecht": Albrecht,
    "skeib": Skeib,
    "heat-pulse": HeatPulse,
    "regular-regime": RegularRegime,
    "two-alpha": TwoAlpha,
    "two-stage": TwoStage,
    "combined": Combined,
    "quasi-steady": QuasiSteady,
    "steady": Steady,
    "temperature-wave": TemperatureWave,
}
