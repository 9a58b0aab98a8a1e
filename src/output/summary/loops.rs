//! The summary's figures of each loop and each beat, and of the circulation.

use serde_json::{Value, json};

use super::Status;
use crate::circulation::{BeatFigures, Klotz, LoopFigures, MMHG, Relations, pressure_rates};
use crate::simulation::{Course, Plan, WholeBeat};

/// `unloaded` holds the volumes of the cavities.
pub fn add(summary: &mut Value, plan: Plan, course: &Course, status: &Status, unloaded: &[f64]) {
    let beats = course.pulse.as_ref().map_or(&[][..], |pulse| &pulse.beats);
    summary["cavities"] = json!({});
    for (index, name) in plan.names().into_iter().enumerate() {
        // The figures of half a beat would pass for those of a weak heart.
        let is_complete = matches!(status, Status::Complete);
        let place = plan.ventricle(index);
        let mut entry = match (place, beats.last(), course.loop_figures(plan, index)) {
            (Some(place), Some(last), _) if is_complete => of_beat(last, &last.figures[place]),
            (None, _, Some(figures)) if is_complete => {
                let pressures = course.history[index].iter().map(|state| state.pressure);
                let rates = pressure_rates(course.times.iter().copied().zip(pressures));
                of_loop(figures, (!plan.schedule.is_static()).then_some(rates))
            }
            _ => json!({}),
        };
        unloaded.get(index).inspect(|&&volume| entry["unloaded_volume_ml"] = volume.into());
        if let Some(place) = place {
            if let Some(relations) = course.relations(plan, index).filter(|_| is_complete) {
                (entry["espvr"], entry["edpvr"]) = (systolic(&relations), diastolic(&relations));
            }
            let numbered = |whole: &WholeBeat| {
                let mut figures = of_beat(whole, &whole.figures[place]);
                figures["beat"] = (whole.beat.index + 1).into();
                figures["start_ms"] = whole.beat.start.into();
                figures
            };
            entry["beats"] = beats.iter().map(numbered).collect();
        }
        summary["cavities"][name] = entry;
    }
    if plan.schedule.adaptive().is_some() {
        summary["steps"]["rejected"] = course.pace.rejected.into();
        summary["steps"]["unresolved"] = course.pace.unresolved.into();
    }
    let Some((circuit, pulse)) = plan.circuit.zip(course.pulse.as_ref()) else { return };
    let mut entry = json!({
        "beats": beats.len(),
        "accelerated_beats": beats.iter().filter(|whole| whole.has_leapt).count(),
        "beat_differences": beats.iter().filter_map(|whole| whole.difference).collect::<Value>(),
        "coupling_error_ml": pulse.mismatch,
    });
    circuit.rhythm.periodic.inspect(|_| entry["periodic"] = course.is_periodic(plan).into());
    if circuit.network.supply.is_some() {
        entry["blood_volume_ml"] = pulse.blood.total().into();
        entry["blood_volume_drift"] = pulse.drift.into();
    }
    summary["circulation"] = entry;
}

fn of_loop(figures: LoopFigures, rates: Option<[f64; 2]>) -> Value {
    let mut entry = json!({
        "edv_ml": figures.end_diastolic_volume,
        "esv_ml": figures.end_systolic_volume,
        "stroke_volume_ml": figures.stroke_volume(),
        "ejection_fraction": figures.ejection_fraction(),
        "peak_pressure_kpa": figures.peak_pressure,
        "stroke_work_mj": figures.stroke_work,
    });
    if let Some([fall, rise]) = rates {
        entry["peak_dpdt_kpa_per_s"] = (1e3 * rise).into();
        entry["least_dpdt_kpa_per_s"] = (1e3 * fall).into();
    }
    entry
}

fn of_beat(whole: &WholeBeat, figures: &BeatFigures) -> Value {
    let mut entry = of_loop(figures.of_loop, Some(figures.pressure_rates));
    let [diastolic, mean, systolic] = figures.arterial;
    let more = [
        ("heart_rate_bpm", 6e4 / whole.beat.period),
        ("forward_volume_ml", figures.forward_volume),
        ("cardiac_output_l_per_min", figures.cardiac_output(whole.beat)),
        ("end_diastolic_pressure_kpa", figures.end_diastolic_pressure),
        ("arterial_systolic_kpa", systolic),
        ("arterial_mean_kpa", mean),
        ("arterial_diastolic_kpa", diastolic),
        ("mean_valve_gradient_kpa", figures.gradient),
    ];
    more.into_iter().for_each(|(key, value)| entry[key] = value.into());
    entry
}

fn point(&(volume, pressure): &(f64, f64)) -> Value {
    json!({ "volume_ml": volume, "pressure_kpa": pressure })
}

fn systolic(relations: &Relations) -> Value {
    json!({
        "elastance_kpa_per_ml": relations.elastance,
        "elastance_mmhg_per_ml": relations.elastance / MMHG,
        "intercept_ml": relations.intercept,
        "r_squared": relations.r_squared,
        "points": relations.end_systolic.iter().map(point).collect::<Value>(),
    })
}

fn diastolic(relations: &Relations) -> Value {
    let (mut entry, klotz) = (json!({}), relations.klotz());
    if let Some([factor, exponent]) = relations.power_law() {
        entry = json!({ "alpha_kpa": factor, "beta": exponent });
    }
    let beside = |end: &(f64, f64)| {
        let mut point = point(end);
        klotz.inspect(|it| point["klotz_pressure_kpa"] = it.pressure_at(end.0).into());
        point
    };
    if let Some(curve @ Klotz { unloaded_volume, volume_at_30_mmhg, exponent, .. }) = klotz {
        entry["klotz"] = json!({
            "alpha_kpa": curve.pressure_at(1.0),
            "beta": exponent,
            "unloaded_volume_ml": unloaded_volume,
            "volume_at_30_mmhg_ml": volume_at_30_mmhg,
        });
    }
    entry["points"] = relations.end_diastolic.iter().map(beside).collect();
    entry
}
