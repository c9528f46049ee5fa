// Uses a page as a reader would, through events, and leaves what it saw in an attribute for --dump-dom.

const errors = [];
addEventListener("error", event => errors.push(String(event.message ?? "a resource failed to load")), true);
addEventListener("unhandledrejection", event => errors.push(String(event.reason)));
addEventListener("securitypolicyviolation", event => errors.push(`asked for ${event.blockedURI}`));

const one = selector => document.querySelector(selector);
const all = selector => [...document.querySelectorAll(selector)];
const text = selector => one(selector).textContent;
const texts = selector => all(selector).map(element => element.textContent);
const panel = index => all("#panels canvas")[index];

// Sends an event at shares of an element's width and height.
function send(element, type, across, down, extras = {}) {
  const box = element.getBoundingClientRect(), Kind = type === "wheel" ? WheelEvent : PointerEvent;
  const place = { clientX: Math.round(box.left + across * box.width), clientY: Math.round(box.top + down * box.height) };
  element.dispatchEvent(new Kind(type, { bubbles: true, cancelable: true, ...place, ...extras }));
}

// The tooltip's lines there.
function hover(element, across, down) {
  send(element, "pointermove", across, down);
  return one("#tooltip").hidden ? [] : text("#tooltip").split("\n");
}

// Sweeps the pointer over the graph. For each label: what its tooltip says, and where it was met.
function sweepGraph() {
  const found = {};
  for (let across = 0; across <= 1; across += 0.04) {
    for (let down = 0; down <= 1; down += 0.04) {
      const lines = hover(one("#graph-canvas"), across, down);
      if (lines.length) found[lines.slice(0, -1).join("\n")] = { state: lines.at(-1), place: [across, down] };
    }
  }
  return found;
}

function drive(script) {
  addEventListener("load", async () => {
    let result = null;
    try {
      while (one("#explorer")?.hidden && errors.length === 0) await new Promise(resolve => setTimeout(resolve, 20));
      result = await script();
    } catch (error) {
      errors.push(error.stack);
    }
    const bytes = new TextEncoder().encode(JSON.stringify({ errors, result }));
    document.documentElement.dataset.seen = btoa(Array.from(bytes, byte => String.fromCharCode(byte)).join(""));
  });
}
