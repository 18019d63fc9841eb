"""The methods. Each is one file, and one entry in `METHODS`."""

from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.layers.quasi_steady import QuasiSteady
from heatcell.analysis.methods.layers.regular_regime import RegularRegime
from heatcell.analysis.methods.layers.steady import Steady
from heatcell.analysis.methods.layers.temperature_wave import TemperatureWave
from heatcell.analysis.methods.layers.two_alpha import TwoAlpha
from heatcell.analysis.methods.layers.two_stage import Combined, TwoStage
from heatcell.analysis.methods.needles.albrecht import Albrecht
from heatcell.analysis.methods.needles.blackwell import Blackwell
from heatcell.analysis.methods.needles.borehole import Borehole
from heatcell.analysis.methods.needles.exponential_integral import ExponentialIntegral
from heatcell.analysis.methods.needles.heat_pulse import HeatPulse
from heatcell.analysis.methods.needles.line_source import LineSource
from heatcell.analysis.methods.needles.skeib import Skeib
from heatcell.analysis.methods.plates.cut_bar import CutBar
from heatcell.analysis.methods.plates.guarded_plate import GuardedPlate
from heatcell.analysis.methods.plates.heat_flow_meter import HeatFlowMeter
from heatcell.analysis.methods.transients.flash import Flash
from heatcell.analysis.methods.transients.plane_source import PlaneSource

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
    "guarded-plate": GuardedPlate,
    "heat-flow-meter": HeatFlowMeter,
    "cut-bar": CutBar,
    "flash": Flash,
    "plane-source": PlaneSource,
    "temperature-wave": TemperatureWave,
}

__all__ = [
    "METHODS",
    "base",
    "calibrated",
    "equations",
    "layers",
    "needles",
    "observation",
    "own",
    "periods",
    "sliding",
    "transients",
]
