const tip = document.getElementById("tip");

// Shows details below or above a box, always as plain text and inside the window.
function showTip(text, x, box) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const { clientWidth, clientHeight } = document.documentElement;
  const left = Math.min(x + 12, clientWidth - tip.offsetWidth - 8);
  const fitsBelow = box.bottom + tip.offsetHeight + 14 < clientHeight;
  tip.style.left = `${Math.max(left, 8)}px`;
  tip.style.top = `${Math.max(fitsBelow ? box.bottom + 6 : box.top - tip.offsetHeight - 6, 8)}px`;
}

function showDetails(event) {
  const source = event.target.closest("[data-tip]");
  const box = source?.getBoundingClientRect();
  showTip(source?.dataset.tip, event.clientX ?? box?.left, box);
}

// Keeps the buses, and shows the bookings without one, that have the name typed, or else a name that contains it.
function find({ target }) {
  const chart = target.closest(".legend").nextElementSibling;
  const wanted = target.value.trim().toLowerCase();
  const parts = [...chart.querySelectorAll("[data-ids]")];
  const exact = parts.filter((part) => part.dataset.ids.toLowerCase().split("\n").includes(wanted));
  const found = new Set(exact.length ? exact : parts.filter((part) => part.dataset.ids.toLowerCase().includes(wanted)));
  for (const part of parts) part.classList.toggle("found", wanted !== "" && found.has(part));
  for (const bus of chart.querySelectorAll(".bus")) bus.hidden = wanted !== "" && !bus.querySelector(".found");
  for (const booking of chart.querySelectorAll(".without-bus")) booking.hidden = !booking.matches(".found");
  chart.querySelector(".nothing").hidden = found.size > 0;
}

for (const box of document.querySelectorAll("[type=search]")) box.addEventListener("input", find);
for (const type of ["pointermove", "pointerdown", "focusin"]) document.addEventListener(type, showDetails);
addEventListener("wheel", () => (tip.hidden = true), { passive: true });
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
