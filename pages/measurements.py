"""From counters and load tests to a model."""

from pages.parts import counters, frame, load_tests

frame.start_without_model("Measurements")
section = frame.section(["Fit a load test", "Work from counters"], "measurements section")
(load_tests if section == "Fit a load test" else counters).show()
