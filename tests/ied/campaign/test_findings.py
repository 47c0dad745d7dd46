"""Cases of the shipped plans that each need one of the relay's guards."""

import pytest

SECURITY = {
    "a capacitive transformer's rebound": ["outside-fault/9991"],
    "a core that a little DC has saturated": ["reactor/90", "reactor/181", "inrush/92", "inrush/140", "reclosing/153"],
    "the swing of an inserted capacitor": ["bypass/547", "reclosing/21"],
    "two buses' voltages across an open line": ["energizing/62", "energizing/244", "energizing/255"],
    "a memory of the line's ringing": ["reclosing/109", "reclosing/256", "reclosing/270"],
    "a breaker that opens": ["reclosing/785"],
    "a core that saturates within a cycle": ["reactor/118 --seed 1"],
    "lost current with no gap, or with no differential": ["reclosing/386 --seed 1", "energizing/334 --seed 1"],
    "a reactor's full offset": ["reactor/387 --seed 2"],
    "a pole that is open unknown to the relay": ["reclosing/505 --seed 1"],
}


@pytest.mark.parametrize("cause", SECURITY)
def test_no_trip_for(ask, cause):
    for case in SECURITY[cause]:
        assert not ask(f"test security --case {case}")["cases"][0]["trip"]


def test_reclosing_onto_a_heavy_load_is_no_fault(ask):
    assert ask("test reclosing --case transient/41")["cases"][0]["closed"]


def test_a_ground_fault_behind_a_weak_source_does_not_overreach(ask):
    (case,) = ask("test distance --case transient-overreach/1477")["cases"]
    assert (case["parameters"]["local.sir"], case["fault_km"], case["trip"]) == (30, 84, False)


def test_a_varistor_that_conducts_all_through_the_fault_does_not_shift_it(ask):
    assert ask("test phasor-location --case fault/27")["cases"][0]["error_percent"] < 0.4


def test_one_faint_wave_that_cannot_tell_a_place_from_its_mirror_gives_neither(ask):
    assert ask("test wave-location --case 2MHz-noise-2/182")["cases"][0]["distance_km"] is None


def test_a_core_that_saturates_early_on_a_short_line_does_not_trip_a_lone_relay(ask, tmp_path):
    (plan := tmp_path / "alone.toml").write_text(
        'seed = 2\n[[cases]]\nname = "outside-fault"\nrandom = "outside-fault"\ncount = 9999'
    )
    assert not ask(f"test {plan} --case outside-fault/5670")["cases"][0]["trip"]
