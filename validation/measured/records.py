"""The public records: where to get each, how to read it, and what others say of its sample."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatcell.analysis.records.hints import Hints
from heatcell.validation.results import RecordValue


@dataclass(frozen=True)
class PublicRecord:
    name: str  # of its case file
    title: str
    file: str
    credit: str
    origin: str
    remarks: str
    hints: Hints
    others: Sequence[RecordValue] = ()
    free: Sequence[str] = ()  # by default, what `fit` frees
    part: Sequence[str] = ()  # the run, of a file of several
    quantity: str = "conductivity"
    known_miss: str = ""  # why the model may miss the independent value, if it is known to


RECORDS = (
    PublicRecord(
        "sandbox",
        "A borehole in a sandbox",
        "Beier_Smith_Spitler_2011_SandBox.txt",
        "Measured by Beier, Smith and Spitler (Geothermics 40, 2011).",
        "It is in the GitHub repository ibpsa/modelica-ibpsa (BSD 3-clause licence).",
        "An 18.3 m borehole is heated for 52 h. The U-tube is modelled as one core, with the "
        "logged power. The three heat capacities are assumed, each to 20 %. The conductivities of "
        "sand and grout are free.",
        Hints(time="1 [s]", columns={"fluid": "2+3 [degC]"}, power="4 [1056 W]"),
        [RecordValue("independent", 2.88, None, "the authors' separate measurement of the sand")],
        ["materials.sand.conductivity", "materials.grout.conductivity"],
    ),
    PublicRecord(
        "linz",
        "A borehole at Linz",
        "Linz.csv",
        "Published with pyTRT.",
        "It is in examples/data of the GitHub repository wouterpeere/pyTRT (BSD 3-clause licence).",
        "The record of this 150 m borehole starts ten hours into the test, and has no baseline, "
        "so an offset is fitted. The core's radius and the heat capacities in the borehole are "
        "assumed, each to 20 %. The conductivities of ground and grout are free. The true value "
        "is not known, so nothing tells whether the model or the formula is nearer.",
        Hints(columns={"fluid": "2"}),
        [RecordValue("published", 2.2145, None, "pyTRT's line source")],
    ),
    PublicRecord(
        "molybdenum",
        "A laser flash on molybdenum",
        "molybdenum-flash.csv",
        "Published by TA Instruments, as test data.",
        "It is the first shot of the test MO6_1 in the GitHub repository tainstr/misura.client "
        "(GPL 2). Convert it to a table with the columns time_s, which is 0 at the pulse, and "
        "detector_V.",
        "The disc is 12.7 × 3.152 mm, at 383 °C. A pulse of 0.3 ms and a detector of 3 mm radius "
        "are assumed, to 50 and 30 %. The diffusivity, the heat loss, the beam's radius and the "
        "detector's gain are free. The first 10 ms are left out, as the detector sees the flash. "
        "The pulse's energy and the heat capacity are assumed too. They do not change the "
        "diffusivity, but they set the scale in kelvin and any conductivity below.",
        Hints(columns={"detector": "detector_V [signal]"}),
        [
            RecordValue("published", 0.4519e-4, None, "the vendor's result by Parker's formula"),
            RecordValue("independent", 0.438e-4, None, "the vendor's table for molybdenum"),
        ],
        quantity="diffusivity",
    ),
    PublicRecord(
        "steel-sheet",
        "A plane source between steel sheets",
        "steel-sheet-plane-source.xlsx",
        "Published by XinhangJin.",
        "It is 'Data/Stainless 287um 2mm.xlsx' in the GitHub repository "
        "XinhangJin/In-plane-Thermal-Conductivity-measurement-by-TPS-method (GPL 3).",
        "This is the eighth of 15 runs: 100 mW for 5 s in a sensor of 2.001 mm radius, between "
        "stainless sheets of 287 µm. The steel's heat capacity is assumed to 5 %. The sensor's "
        "build is assumed too, and with a full disc in place of our four rings, the formula reads "
        "4 % higher. The "
        "conductivity, one contact and an offset are free. The misfit is mostly in the first "
        "0.2 s, which depend on the sensor's build. No true value is given.",
        Hints(time="Time [s]", columns={"spiral": "Temp [K rise]"}, sheet="T-t"),
        free=["materials.steel.conductivity", "cell.layers.lower.contact_resistance"],
        part=["8"],
    ),
    PublicRecord(
        "acrylic",
        "A heat-flow meter with acrylic",
        "pmma-heat-flow-meter.tst",
        "Published by ulfsri, as test data.",
        "It is the log of the sample BlackPMMA_HFM_Dry_Conductivity_211115_R1 in the GitHub "
        "repository ulfsri/lab-etl (MIT licence).",
        "This is the first set point of a FOX 200, with 8.67 mm of acrylic between 5 and 25 °C. "
        "A steady flux with the conductivity free is always met, so the fit is no test of the "
        "model. Its ± would cover only the scatter of a few readings, and is not shown.",
        Hints(
            time="none",
            # The log gives this factor for its upper transducer.
            columns={"flux": "4 [-0.025995 W/m^2]", "hot": "3 [degC]", "cold": "2 [degC]"},
            excluded_lines=((42, 1000),),  # the later set points
        ),
        [
            RecordValue("published", 0.1497, None, "the instrument's result for that transducer"),
            RecordValue("independent", 0.19, None, "a usual handbook value, not this sample's"),
        ],
        known_miss="The model is a fifth below the handbook. The case has perfect contacts, and "
        "air gaps of 0.16 mm at both plates would explain the difference. But a record of one "
        "thickness cannot show them.",
    ),
    PublicRecord(
        "salt",
        "A needle in table salt",
        "salt-needle.csv",
        "Published by Joshua Holbrook, with his thesis on needle probes in snow (2011).",
        "It is measurements/powders/salt/1.csv in the GitHub repository jfhbrook/anisotropy.",
        "The needle gives 0.3721 W/m for 360 s, and then cools. Its build is not known, so it is "
        "modelled as an endless rod. Its diameter of 1 mm is assumed to 50 %, and the salt's heat "
        "capacity to 20 %. The conductivity, the rod's heat capacity and its contact are free. The "
        "true value is not known, so nothing tells whether the model or the formula is nearer.",
        Hints(time="8 [s]", columns={"probe": "5 [degC]"}),
        [RecordValue("published", 0.222, None, "Holbrook's slope while heating")],
        [
            "materials.salt.conductivity",
            "materials.probe.heat_capacity",
            "cell.layers.needle.contact_resistance",
        ],
    ),
)
