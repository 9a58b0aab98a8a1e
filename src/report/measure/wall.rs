//! Follows a ventricle's struts from snapshot to snapshot.

use rustc_hash::FxHashMap;

use super::Mean;
use super::frames::{Gauge, Reference, carried, stress_in};
use super::locate::locate;
use super::ventricle::{RINGS, SEGMENTS, SPOKES, Station, Ventricle, segment_of};
use crate::numerics::{Tensor, Vector};
use crate::report::run::{Fields, Site, Snapshot};

/// Shares of the wall's thickness, from the endocardium.
pub const DEPTHS: [f64; 9] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

/// Means over a ring or a segment. Those in the fibre frame are NaN if there are no fibres.
#[derive(Clone, Copy)]
pub struct Local {
    pub strain: [f64; 6],
    pub fibre_strain: [f64; 6],
    pub stress: [f64; 6],
}

/// Changes of length in per cent, and angles in degrees, anticlockwise as seen from the apex.
#[derive(Clone, Copy)]
pub struct Global {
    /// On the endocardium, and at mid-wall.
    pub longitudinal: [f64; 2],
    pub circumferential: [f64; 2],
    pub thickening: f64,
    pub basal_rotation: f64,
    pub apical_rotation: f64,
}

impl Global {
    pub fn twist(&self) -> f64 {
        self.apical_rotation - self.basal_rotation
    }
}

/// The wall at one time, measured from one reference.
pub struct Measures {
    pub by_depth: [Local; DEPTHS.len()],
    pub by_segment: [Local; SEGMENTS],
    /// In per cent.
    pub thickening: [f64; SEGMENTS],
    pub global: Global,
}

pub struct Wall {
    pub ventricle: Ventricle,
    pub has_fibres: bool,
    pub times: Vec<f64>,
    /// The measures at each time, for each reference that the run has.
    pub histories: Vec<(Reference, Vec<Measures>)>,
}

impl Wall {
    pub fn history(&self, reference: Reference) -> Option<&[Measures]> {
        self.histories.iter().find(|history| history.0 == reference).map(|history| &history.1[..])
    }

    /// The measures nearest to a time.
    pub fn at(&self, reference: Reference, time: f64) -> Option<&Measures> {
        self.history(reference)?.get(self.nearest(time))
    }

    /// The place in `times` that is nearest to one.
    pub fn nearest(&self, time: f64) -> usize {
        let distance = |&place: &usize| (self.times[place] - time).abs();
        (0..self.times.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }
}

/// A point that counts towards a ring or a segment.
struct Sample {
    site: Site,
    gauge: Gauge,
    /// A depth, or the number of depths plus a segment.
    group: usize,
    weight: f64,
}

/// A cell with fibres. They and its stress are known at its centroid alone.
struct Host {
    site: Site,
    gauge: Gauge,
    /// The groups that have points in it, and their weights.
    shares: Vec<(usize, f64)>,
}

/// A strut's inner end, middle and outer end, and its thickness.
type Posture = ([Vector; 3], f64);

pub struct WallRecorder {
    pub wall: Wall,
    samples: Vec<Sample>,
    hosts: Vec<Host>,
    struts: Vec<Option<[Site; 3]>>,
    /// In each reference state.
    postures: [Vec<Option<Posture>>; 2],
}

const GROUPS: usize = DEPTHS.len() + SEGMENTS;

impl WallRecorder {
    pub fn new(fields: &Fields, ventricle: Ventricle, end_diastole: Option<&Snapshot>) -> Self {
        let in_segments =
            ventricle.in_segments().map(|it| Station { group: DEPTHS.len() + it.group, ..it });
        let wanted: Vec<Station> = ventricle.on_equator(&DEPTHS).chain(in_segments).collect();
        let marks = ventricle
            .struts
            .iter()
            .flatten()
            .flat_map(|strut| [0.0, 0.5, 1.0].map(|depth| strut.at(depth)));
        let points: Vec<Vector> = wanted.iter().map(|station| station.point).chain(marks).collect();
        let places =
            locate(&points, (0..fields.mesh.cells.len()).map(|cell| fields.mesh.corners(cell)));
        let mut sites =
            places.into_iter().map(|place| place.map(|place| fields.site(place.cell, place.at)));

        let gauge = |frame, site: &Site| {
            Gauge::new(frame, end_diastole.map(|state| state.deformation(site)))
        };
        let (mut samples, mut hosts, mut host_of) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (Station { frame, group, weight, .. }, site) in wanted.into_iter().zip(&mut sites) {
            let Some(site) = site else { continue };
            if let Some(fibres) = fields.fibre_frame(site.cell) {
                let host = *host_of.entry(site.cell).or_insert_with(|| {
                    let site = fields.centroid(site.cell);
                    hosts.push(Host { gauge: gauge(fibres, &site), site, shares: Vec::new() });
                    hosts.len() - 1
                });
                match hosts[host].shares.iter_mut().find(|share| share.0 == group) {
                    Some(share) => share.1 += weight,
                    None => hosts[host].shares.push((group, weight)),
                }
            }
            samples.push(Sample { gauge: gauge(frame, &site), site, group, weight });
        }
        let mut next_three = || {
            let [inner, middle, outer] = [(); 3].map(|()| sites.next().flatten());
            Some([inner?, middle?, outer?])
        };
        let struts =
            ventricle.struts.iter().map(|strut| strut.and_then(|_| next_three())).collect();
        let histories = Reference::all(end_diastole.is_some())
            .iter()
            .map(|&reference| (reference, Vec::new()))
            .collect();
        let wall = Wall { ventricle, has_fibres: !hosts.is_empty(), times: Vec::new(), histories };
        let mut this = Self { wall, samples, hosts, struts, postures: Default::default() };
        this.postures = [this.postures_in(None), this.postures_in(end_diastole)];
        this
    }

    /// With no snapshot, those of the unloaded body.
    fn postures_in(&self, snapshot: Option<&Snapshot>) -> Vec<Option<Posture>> {
        let posture = |sites: &[Site; 3], frame: &Tensor| {
            let points = sites
                .each_ref()
                .map(|site| snapshot.map_or(site.rest, |state| state.position(site)));
            // Along the wall's present normal, so that shear does not count as thickening.
            let frame =
                snapshot.map_or(*frame, |state| carried(&state.deformation(&sites[1]), frame));
            (points, (points[2] - points[0]).dot(&frame.column(2)))
        };
        let struts = self.struts.iter().zip(&self.wall.ventricle.struts);
        struts
            .map(|(sites, strut)| Some(posture(sites.as_ref()?, &strut.as_ref()?.frame)))
            .collect()
    }

    pub fn record(&mut self, time: f64, snapshot: &Snapshot) {
        let references = Reference::all(self.wall.histories.len() > 1);
        let [mut strains, mut fibre_strains] = [[[Mean::<6>::default(); GROUPS]; 2]; 2];
        let mut stresses = [Mean::<6>::default(); GROUPS];
        for Sample { site, gauge, group, weight } in &self.samples {
            let deformation = snapshot.deformation(site);
            for &reference in references {
                strains[reference as usize][*group]
                    .add(*weight, gauge.strain(&deformation, reference));
            }
        }
        for Host { site, gauge, shares } in &self.hosts {
            let deformation = snapshot.deformation(site);
            let mut stress = stress_in(gauge.frame(), &deformation, &snapshot.stress(site.cell));
            // This one was averaged along the fibres as they turn inside the cell.
            stress[0] = snapshot.fibre_stresses[site.cell].into();
            shares.iter().for_each(|&(group, weight)| stresses[group].add(weight, stress));
            for &reference in references {
                let strain = gauge.strain(&deformation, reference);
                shares.iter().for_each(|&(group, weight)| {
                    fibre_strains[reference as usize][group].add(weight, strain)
                });
            }
        }
        let now = self.postures_in(Some(snapshot));
        self.wall.times.push(time);
        for (reference, history) in &mut self.wall.histories {
            let index = *reference as usize;
            let local = |group: usize| Local {
                strain: strains[index][group].value(),
                fibre_strain: fibre_strains[index][group].value(),
                stress: stresses[group].value(),
            };
            let motion = Motion { then: &self.postures[index], now: &now };
            let thickening = motion.thickening();
            history.push(Measures {
                by_depth: std::array::from_fn(local),
                by_segment: std::array::from_fn(|segment| local(DEPTHS.len() + segment)),
                thickening,
                global: motion.global(&self.wall.ventricle.axis, &thickening),
            });
        }
    }
}

/// The struts in a reference state, and at present.
struct Motion<'a> {
    then: &'a [Option<Posture>],
    now: &'a [Option<Posture>],
}

impl Motion<'_> {
    fn of(&self, strut: usize) -> Option<[&Posture; 2]> {
        Some([self.then[strut].as_ref()?, self.now[strut].as_ref()?])
    }

    fn thickening(&self) -> [f64; SEGMENTS] {
        let mut means = [Mean::<2>::default(); SEGMENTS];
        for strut in 0..self.now.len() {
            if let Some([then, now]) = self.of(strut) {
                means[segment_of(strut)].add(1.0, [then.1, now.1]);
            }
        }
        means.map(|mean| per_cent(mean.value()))
    }

    /// The change in the total length of the lines between pairs of struts, in two layers.
    fn lengthening(&self, pairs: impl Iterator<Item = [usize; 2]>) -> [f64; 2] {
        let mut lengths = [Mean::<2>::default(); 2];
        for (from, to) in pairs.filter_map(|[from, to]| self.of(from).zip(self.of(to))) {
            for layer in 0..2 {
                lengths[layer]
                    .add(1.0, [0, 1].map(|when| (to[when].0[layer] - from[when].0[layer]).norm()));
            }
        }
        lengths.map(|mean| per_cent(mean.value()))
    }

    /// That of a ring's mid-wall points about their own middle.
    fn rotation(&self, ring: usize, axis: &Vector) -> f64 {
        let points: Vec<[Vector; 2]> = (ring * SPOKES..(ring + 1) * SPOKES)
            .filter_map(|strut| Some(self.of(strut)?.map(|posture| posture.0[1])))
            .collect();
        let middles = [0, 1].map(|when| {
            points.iter().map(|point| point[when]).sum::<Vector>() / points.len() as f64
        });
        let mut turn = Mean::<2>::default();
        for point in &points {
            let [then, now] = [0, 1].map(|when| axis.cross(&(point[when] - middles[when])));
            turn.add(1.0, [now.cross(&then).dot(axis), now.dot(&then)]);
        }
        let [sin, cos] = turn.value();
        sin.atan2(cos).to_degrees()
    }

    fn global(&self, axis: &Vector, thickening: &[f64; SEGMENTS]) -> Global {
        let above_apex = || 0..(RINGS - 1) * SPOKES;
        let mut mean = Mean::<1>::default();
        thickening[..SEGMENTS - 1]
            .iter()
            .filter(|value| !value.is_nan())
            .for_each(|&value| mean.add(1.0, [value]));
        Global {
            longitudinal: self.lengthening(above_apex().map(|strut| [strut, strut + SPOKES])),
            circumferential: self.lengthening(
                above_apex().map(|strut| [strut, strut - strut % SPOKES + (strut + 1) % SPOKES]),
            ),
            thickening: mean.value()[0],
            basal_rotation: self.rotation(1, axis),
            apical_rotation: self.rotation(7, axis),
        }
    }
}

fn per_cent([then, now]: [f64; 2]) -> f64 {
    100.0 * (now / then - 1.0)
}
