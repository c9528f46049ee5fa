"""A constrained problem: built with dimod, solved by the circuit, and exported as a SPICE deck."""

from pathlib import Path

import dimod

import hopamp

# Each item's weight and value. The bag takes a weight of 9.
ITEMS = {"tent": (5, 10), "stove": (3, 7), "rope": (2, 3), "lamp": (1, 3), "book": (4, 5)}

packed = {name: dimod.Binary(name) for name in ITEMS}
model = dimod.ConstrainedQuadraticModel()
model.set_objective(-sum(value * packed[name] for name, (_, value) in ITEMS.items()))
model.add_constraint(sum(weight * packed[name] for name, (weight, _) in ITEMS.items()) <= 9, label="weight")

# The constraint becomes a penalty, with a few more variables for the unused weight.
qubo, invert = dimod.cqm_to_bqm(model, lagrange_multiplier=10)

solution = hopamp.solve(qubo, method="p-bit")
choice = invert(solution.answer.assignment)
print("pack", sorted(name for name in ITEMS if choice[name]), "worth", -model.objective.energy(choice))
print("within the weight:", model.check_feasible(choice))

Path("knapsack.cir").write_text(hopamp.deck(qubo, method="p-bit", seed=solution.seed), encoding="utf-8")
print("wrote knapsack.cir; run it with: ngspice -n -b -r knapsack.raw knapsack.cir")
