// Unpacks the data, and ties the controls to the two pictures.

const run = await Run.load(JSON.parse(byId("data").textContent));
const selection = new Selection(run, draw);
const views = [new GraphView(run, selection), new Scope(run, selection)];
const slider = byId("cursor"), pick = byId("pick");

function draw() {
  const { window: [from, to], pinned, picked } = selection;
  const digits = 3 + Math.round(Math.log10(run.end / (to - from)));
  views.forEach(view => view.draw());
  byId("window").textContent = `${engineering(from, "s", digits)} to ${engineering(to, "s", digits)}`;
  byId("release").disabled = pinned === null;
  byId("unpick").disabled = picked.length === 0;
  slider.value = slider.max * clamp(((pinned ?? to) - from) / (to - from), 0, 1);
}

const onClick = (id, action) => byId(id).addEventListener("click", action);
onClick("zoom-in", () => selection.adjust("window", 0.5, selection.pinned === null ? 0.5 : slider.value / slider.max));
onClick("zoom-out", () => selection.adjust("window", 2));
onClick("zoom-reset", () => selection.set({ window: [0, run.end], rows: [0, run.neurons] }));
onClick("release", () => selection.set({ pinned: null, hovered: null }));
onClick("unpick", () => selection.set({ picked: [] }));
slider.addEventListener("input", () => {
  const [from, to] = selection.window;
  selection.set({ pinned: from + (to - from) * slider.value / slider.max, hovered: null });
});

pick.placeholder = run.groups ? "label, or neuron as 1_1" : "label or number";
pick.addEventListener("input", () => pick.setCustomValidity(""));
byId("pick-form").addEventListener("submit", event => {
  event.preventDefault();
  const neurons = run.find(pick.value);
  if (neurons.length === 0) {
    pick.setCustomValidity("No vertex or neuron has this name.");
    pick.reportValidity();
    return;
  }
  pick.value = "";
  selection.toggle(neurons);
});

byId("loading").hidden = true;
byId("explorer").hidden = false;
window.addEventListener("resize", draw);
draw();
