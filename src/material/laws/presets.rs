//! Published sets of constants, each with its source.

use super::{Description, Switch, exponential, guccione, holzapfel_ogden, lin_yin, neo_hookean};
use crate::material::Isochoric;

pub struct Preset {
    pub name: &'static str,
    pub source: &'static str,
    pub law: &'static Description,
    /// In the order of the law's constants; stresses in kPa.
    pub constants: &'static [f64],
    pub isochoric: Isochoric,
    pub switch: Switch,
}

const HOLZAPFEL: &[f64] = &[0.059, 8.023, 18.472, 16.026, 2.481, 11.120, 0.216, 11.436];
const GOKTEPE: &[f64] = &[0.496, 7.209, 15.193, 20.417, 3.283, 11.176, 0.662, 9.466];

pub const PRESETS: &[Preset] = &[
    Preset {
        name: "barbarotta2017",
        source: "Barbarotta et al. 2017, Table 1",
        law: &holzapfel_ogden::DESCRIPTION,
        constants: &[0.2, 4.614, 4.1907, 7.8565, 2.564, 10.446, 0.1304, 15.255],
        isochoric: Isochoric::First,
        switch: Switch::Sharp,
    },
    Preset {
        name: "holzapfel2009",
        source: "Holzapfel and Ogden 2009, in the form of Pezzuto et al. 2014",
        law: &holzapfel_ogden::DESCRIPTION,
        constants: HOLZAPFEL,
        isochoric: Isochoric::All,
        switch: Switch::Sharp,
    },
    Preset {
        name: "arostica2025",
        source: "Aróstica et al. 2025, both benchmarks",
        law: &holzapfel_ogden::DESCRIPTION,
        constants: HOLZAPFEL,
        isochoric: Isochoric::First,
        switch: Switch::Smooth { steepness: Switch::USUAL_STEEPNESS },
    },
    Preset {
        name: "wang2013",
        source: "Wang et al. 2013, in the form of Pezzuto et al. 2014",
        law: &holzapfel_ogden::DESCRIPTION,
        constants: &[0.23619, 10.810, 20.037, 14.154, 3.7245, 5.1645, 0.41088, 11.300],
        isochoric: Isochoric::All,
        switch: Switch::Sharp,
    },
    Preset {
        name: "goktepe2011",
        source: "Göktepe et al. 2011, Table I",
        law: &holzapfel_ogden::DESCRIPTION,
        constants: GOKTEPE,
        isochoric: Isochoric::All,
        switch: Switch::Off,
    },
    Preset {
        name: "rossi2012",
        source: "Rossi et al. 2012, Table I, with its b values put back in order",
        law: &holzapfel_ogden::DESCRIPTION,
        constants: GOKTEPE,
        isochoric: Isochoric::None,
        switch: Switch::Off,
    },
    Preset {
        name: "rossi2012-neo-hookean",
        source: "Rossi et al. 2012, test A",
        law: &neo_hookean::DESCRIPTION,
        constants: &[0.385],
        isochoric: Isochoric::None,
        switch: Switch::Off,
    },
    Preset {
        name: "rossi2012-exponential",
        source: "Rossi et al. 2012, test B",
        law: &exponential::DESCRIPTION,
        constants: &[0.496, 7.209],
        isochoric: Isochoric::None,
        switch: Switch::Off,
    },
    Preset {
        name: "land2015",
        source: "Land et al. 2015, problems 1 and 3",
        law: &guccione::DESCRIPTION,
        constants: &[2.0, 8.0, 2.0, 4.0],
        isochoric: Isochoric::All,
        switch: Switch::Off,
    },
    Preset {
        name: "bourdarias",
        source: "fitted to Tables 2 and 3 of Bourdarias, Gerbi and Ohayon; not the authors' own",
        law: &lin_yin::DESCRIPTION,
        constants: &[0.0254, 3.827, -1.7049, 2.634, -3.9517, 4.1103, 2.4808, 0.9084],
        isochoric: Isochoric::None,
        switch: Switch::Off,
    },
];
