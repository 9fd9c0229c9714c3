const tip = document.getElementById("tip");

// Shows the details of what is pointed at, always as plain text and inside the window.
function showDetails(event) {
  const source = event.target.closest("[data-tip]");
  tip.hidden = !source;
  if (!source) return;
  tip.textContent = source.dataset.tip;
  const box = source.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const left = Math.min((event.clientX ?? box.left) + 12, clientWidth - tip.offsetWidth - 8);
  const fitsBelow = box.bottom + tip.offsetHeight + 14 < clientHeight;
  tip.style.left = `${Math.max(left, 8)}px`;
  tip.style.top = `${Math.max(fitsBelow ? box.bottom + 6 : box.top - tip.offsetHeight - 6, 8)}px`;
}

for (const type of ["pointermove", "pointerdown", "focusin"]) document.addEventListener(type, showDetails);
addEventListener("wheel", () => (tip.hidden = true), { passive: true });
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
