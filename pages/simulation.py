"""Can I trust this answer? Formula beside simulation."""

import streamlit as st

from pages.parts import controls, frame, simulation_results, text
from pages.parts.state import HOMES, kind_of
from qnet_core.solvers import assumptions

LENGTHS = {500_000: "500,000", 10_000_000: "10 million", 100_000_000: "100 million", 2_000_000_000: "2 billion"}

slot = frame.start("Simulation", frame.ANY)
inputs, answer = frame.columns()
with inputs:
    controls.header(slot, frame.ANY, pin=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "More services narrow the intervals: a hundred times as many make them a tenth as wide."
        completions = st.selectbox("Services to simulate", LENGTHS, format_func=LENGTHS.__getitem__, help=hint)
        seed = st.number_input("Seed", 0, 10**9, 1, help="The same seed gives the same random numbers.")
    text.heading("What the formulas assume")
    simulation_results.assumption_list(assumptions.check(slot.model))
    st.page_link(HOMES[kind_of(slot.model)], label="**Edit this model →**")
with answer:
    section = frame.section(["This model", "Classroom experiment"], "simulation section")
    with frame.steady(), frame.guarded():
        if section == "This model":
            simulation_results.of_model(slot, seed, completions)
        else:
            simulation_results.experiment(seed)
