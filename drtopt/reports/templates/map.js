// Ties the map to its controls and to the timetable.

const QUICK_STROKES = 600; // a ground of more lines is only shifted until a gesture rests
const REST_MS = 120;
const PAPER = { width: 660, height: 600 }; // pixels
const PLAY_SECONDS = 90; // for the whole day

const section = document.getElementById("map");
const part = (selector) => section.querySelector(selector);
const plan = readPlan(JSON.parse(part("script").textContent));
const state = { layers: {}, picked: null, minute: null, moving: [], pointed: null, sought: [] };
const view = new View();
const [ground, live] = [".ground", ".live"].map((selector) => new Painter(part(selector), view));
const rows = [...document.querySelectorAll("#timetable .bus")];
const slider = part(".player input");
const cursors = [];
const timers = {};
let drawn = null;
let isFitted = true;

function showScale() {
  const { pixels, text } = view.scaleBar(Math.min(130, view.width / 3));
  part(".scale").style.width = `${(100 * pixels) / view.width}%`;
  part(".scale").textContent = text;
}

function drawLive() {
  live.clear(devicePixelRatio);
  paintLive(live, state);
}

function draw(density = devicePixelRatio) {
  clearTimeout(timers.rest);
  ground.clear(density);
  paintGround(ground, plan, state);
  ground.pen.canvas.style.transform = "";
  drawLive();
  showScale();
  drawn = { corner: view.toMap(0, 0), scale: view.scale };
}

function moved() {
  isFitted = false;
  tip.hidden = true;
  cancelAnimationFrame(timers.frame);
  timers.frame = requestAnimationFrame(() => {
    if (ground.strokes < QUICK_STROKES) return draw();
    const [left, top] = view.toScreen(...drawn.corner);
    ground.pen.canvas.style.transform = `translate(${left}px, ${top}px) scale(${view.scale / drawn.scale})`;
    drawLive();
    showScale();
    clearTimeout(timers.rest);
    timers.rest = setTimeout(() => draw(), REST_MS);
  });
}

function fitted() {
  return state.picked?.legs.length ? state.picked.box : plan.box;
}

function fit() {
  view.fit(fitted());
  isFitted = true;
  draw();
}

function resize() {
  const { clientWidth, clientHeight } = part(".frame");
  if (!clientWidth || matchMedia("print").matches || (clientWidth === view.width && clientHeight === view.height))
    return;
  Object.assign(view, { width: clientWidth, height: clientHeight });
  if (isFitted) fit();
  else draw();
}

// Drawn afresh, so that its text keeps its size; and on one canvas, as the upper one would print opaque.
function drawForPaper() {
  const onScreen = { ...view };
  view.scale *= Math.min(PAPER.width / view.width, PAPER.height / view.height);
  Object.assign(view, PAPER);
  if (isFitted) view.fit(fitted());
  draw(3);
  paintLive(ground, state);
  Object.assign(view, onScreen);
}

function timeText(minute) {
  const whole = Math.round(minute);
  const two = (number) => String(number).padStart(2, "0");
  return plan.hasClock
    ? `${whole < 0 ? "-" : ""}${two(Math.floor(Math.abs(whole) / 60))}:${two(Math.abs(whole) % 60)}`
    : `Minute ${whole}`;
}

function showStatus() {
  const { picked, minute, moving } = state;
  const words = { loaded: "in service", empty: "running empty", charging: "charging", standing: "standing" };
  const counts = Object.keys(words).map((doing) => [moving.filter((one) => one.doing === doing).length, words[doing]]);
  const fleet =
    counts
      .filter(([count]) => count)
      .map((pair) => pair.join(" "))
      .join(", ") || "No bus is out";
  const own = picked && (moving.find((one) => one.bus === picked)?.tip ?? `Bus ${picked.name} is at its depot`);
  part(".status").textContent = (minute === null ? (picked?.tip ?? "") : (own ?? fleet)).replaceAll("\n", " · ");
  part(".time").textContent = minute === null ? "" : timeText(minute);
}

// The picked bus's row is repeated under the slider, as the timetable may be screens away.
function pick(bus, { reveal = false } = {}) {
  state.picked = bus ?? null;
  part(".strip .bus")?.remove();
  document.querySelector("#timetable .picked")?.classList.remove("picked");
  if (bus) {
    const copy = rows[bus.row].cloneNode(true);
    copy.hidden = false;
    part(".strip").prepend(copy);
    rows[bus.row].classList.add("picked");
    document.querySelector("#picked b").textContent = `Bus ${bus.name}`;
  }
  document.getElementById("picked").hidden = !bus;
  part("select").value = bus?.row ?? "";
  for (const button of section.querySelectorAll("[data-bus]"))
    button.ariaPressed = plan.buses[button.dataset.bus] === bus;
  showStatus();
  if (reveal && (isFitted || (bus && !view.holds(bus.box)))) fit();
  else draw();
}

// Shows both ends of a booking that is on no bus, whatever has become of it.
function seek(booking) {
  const ends = plan.withoutBus[booking];
  state.sought = ends.map(([x, y], at) => ({ x, y, booking, kind: "unserved", end: at ? "dropoff" : "pickup" }));
  view.fit(boundsOf([plan.box, ...state.sought.map(boxOf)]));
  pick(null);
  section.scrollIntoView();
}

function toggle(bus) {
  pick(bus === state.picked ? null : bus, { reveal: true });
}

// A minute of null is the whole day.
function showTime(minute) {
  const changesGround = (minute === null) !== (state.minute === null);
  const [first, last] = plan.day;
  Object.assign(state, { minute, moving: minute === null ? [] : busesAt(plan, minute) });
  slider.value = minute ?? first;
  slider.ariaValueText = minute === null ? "All day" : timeText(minute);
  part(".whole").disabled = part(".moving").hidden = minute === null;
  for (const cursor of cursors) {
    cursor.hidden = minute === null;
    cursor.firstChild.style.marginLeft = `${(100 * (minute - first)) / (last - first)}%`;
  }
  showStatus();
  if (changesGround) draw();
  else drawLive();
}

function play(isOn) {
  const [first, last] = plan.day;
  cancelAnimationFrame(timers.play);
  part(".play").textContent = isOn ? "Pause" : "Play";
  if (!isOn) return;
  if (state.minute === null || state.minute >= last) showTime(Math.min(...plan.buses.map((bus) => bus.out[0])));
  let before;
  timers.play = requestAnimationFrame(function step(now) {
    const seconds = Math.min(now - (before ?? now), 250) / 1000;
    before = now;
    showTime(Math.min(state.minute + (seconds * (last - first)) / PLAY_SECONDS, last));
    if (state.minute < last) timers.play = requestAnimationFrame(step);
    else play(false);
  });
}

function thingUnder(spot, event) {
  return thingAt(plan, state, view.toMap(...spot), (event.pointerType === "touch" ? 14 : 8) / view.scale);
}

function point(spot, event) {
  const thing = spot && thingUnder(spot, event);
  if (spot) showTip(thing?.tip, event.clientX, { top: event.clientY - 8, bottom: event.clientY + 10 });
  part(".live").style.cursor = thing?.buses.length ? "pointer" : "";
  if (state.pointed === (thing?.line ?? null)) return;
  state.pointed = thing?.line ?? null;
  drawLive();
}

listenForGestures(part(".live"), view, {
  move: moved,
  point,
  fit,
  leave: () => point(null),
  escape: () => state.picked && pick(null),
  click(spot, event) {
    const buses = thingUnder(spot, event)?.buses;
    if (buses?.length) pick(buses[(buses.indexOf(state.picked) + 1) % buses.length]);
    else if (!buses && state.picked) pick(null);
    point(spot, event);
  },
  scroll() {
    part(".nudge").hidden = false;
    clearTimeout(timers.nudge);
    timers.nudge = setTimeout(() => (part(".nudge").hidden = true), 1200);
  },
});
part(".fit").onclick = fit;
for (const button of section.querySelectorAll("[data-zoom]")) {
  button.onclick = () => {
    view.zoom(Number(button.dataset.zoom));
    moved();
  };
}
for (const box of section.querySelectorAll("[data-layer]")) {
  box.onchange = () => {
    state.layers[box.dataset.layer] = box.checked;
    draw();
  };
}

if (rows.length) {
  const chart = document.querySelector("#timetable .gantt");
  chart.classList.add("pickable");
  for (const holder of [chart, part(".strip")]) {
    const cursor = Object.assign(document.createElement("div"), { className: "row cursor", hidden: true });
    cursor.append(document.createElement("i"));
    cursors.push(holder.appendChild(cursor));
  }
  const toggleRow = (event) => {
    const row = event.target.closest(".bus");
    if (!row) return;
    const { top } = row.getBoundingClientRect();
    toggle(plan.buses[rows.indexOf(row)]);
    scrollBy(0, row.getBoundingClientRect().top - top); // the map above has changed its height
  };
  chart.onclick = toggleRow;
  for (const button of chart.querySelectorAll(".without-bus button"))
    button.onclick = () => seek(button.parentNode.dataset.ids);
  chart.onkeydown = (event) => void (event.key === "Enter" && toggleRow(event));
  for (const button of section.querySelectorAll("[data-bus]"))
    button.onclick = () => toggle(plan.buses[button.dataset.bus]);
  part("select").onchange = ({ target }) => pick(plan.buses[target.value], { reveal: true });
  document.querySelector("#picked button").onclick = () => pick(null, { reveal: true });
  part(".play").onclick = ({ target }) => play(target.textContent === "Play");
  part(".whole").onclick = () => {
    play(false);
    showTime(null);
  };
  slider.oninput = () => showTime(slider.valueAsNumber);
}

if (plan.beyond.size) {
  const names =
    [...plan.beyond].slice(0, 5).join(", ") + (plan.beyond.size > 5 ? ` and ${plan.beyond.size - 5} more` : "");
  part(".beyond").textContent = `Zoom out for the bookings without a bus that lie far away: ${names}.`;
}
addEventListener("beforeprint", drawForPaper);
addEventListener("afterprint", () => draw());
new ResizeObserver(resize).observe(part(".frame"));
resize();
