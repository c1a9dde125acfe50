"""From counters and load tests to a model."""

from pages.parts import counters, frame, load_tests

frame.start_without_model("Measurements")
section, place = frame.tabs(["Fit a load test", "Work from counters"], "measurements section")
with place:
    (load_tests if section == "Fit a load test" else counters).show()
