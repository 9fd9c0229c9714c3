// Where each bus is, and its way for the next hour. `View`, `Painter` and `Line` are those of the report's map.
import { $ } from "./common.js";
import { desk } from "./state.js";

const AHEAD_MINUTES = 60;
const METRES_A_DEGREE = 111195;
const MOST_NAMED_PLACES = 12;
const COLOURS = ["#1f6fc5", "#b35f00", "#8a4fbf", "#007a87", "#c2327f", "#8a5a2b", "#23348c", "#6b6200"];
const canvas = $("#map");
const view = new View();
const painter = new Painter(canvas, view);
let centre, fittedFor, onPick;
let [callEnds, streets] = [[], []];

export function setStreets({ lat, lon, ranks, attribution }) {
  [centre, fittedFor] = [{ lat, lon }, ""];
  streets = ranks.map((lines) => lines.map((steps) => new Line(steps)));
  $("#credit").textContent = attribution;
  drawMap();
}

const squeeze = () => Math.cos((centre.lat * Math.PI) / 180);
const spot = ({ lat, lon }) => ({ x: (lon - centre.lon) * squeeze() * METRES_A_DEGREE, y: (centre.lat - lat) * METRES_A_DEGREE });
const endsOfDay = () => desk.day.bookings.flatMap((booking) => [booking.origin, booking.destination]);

// Between two steps it is taken to drive evenly.
function position({ steps, depot, is_broken_down }, now) {
  const at = steps.findIndex((step) => step.end >= now);
  if (at < 0) return spot(is_broken_down ? (steps.at(-1) ?? depot) : depot);
  if (at === 0 && now < steps[0].minute) return spot(depot);
  if (now >= steps[at].minute) return spot(steps[at]);
  const [from, to] = [spot(steps[at - 1]), spot(steps[at])];
  const share = (now - steps[at - 1].end) / (steps[at].minute - steps[at - 1].end);
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
}

function line(points) {
  return new Line(points.flatMap(({ x, y }, at) => (at ? [x - points[at - 1].x, y - points[at - 1].y] : [x, y])));
}

function busiestPlaces() {
  const places = Map.groupBy(endsOfDay(), (end) => end.address);
  const named = [...places.values()].filter((ends) => ends[0].address && ends.length > 3);
  return named.sort((a, b) => b.length - a.length).slice(0, MOST_NAMED_PLACES).map(([end]) => end);
}

function fit() {
  const spots = [...endsOfDay(), ...desk.day.buses.map((bus) => bus.depot)].map(spot);
  if (spots.length) view.fit(boundsOf(spots.map(({ x, y }) => [x, y, x, y])));
  if (spots.length === desk.day.buses.length) view.zoom(1 / 25); // only depots, so show a town around them
}

export function drawMap() {
  if (!desk.day || !centre || !canvas.clientWidth) return;
  const { buses, minute: now, date } = desk.day;
  [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
  if (fittedFor !== `${date} ${view.width}`) {
    fittedFor = `${date} ${view.width}`;
    fit();
  }
  painter.clear(devicePixelRatio);
  const { ink, quiet } = painter.colours;
  paintStreets(painter, streets);
  for (const end of endsOfDay()) painter.symbol(spot(end), 2.5, "#aab4c0");
  const markers = buses.map((bus, number) => {
    const colour = bus.is_broken_down ? "#b3261e" : COLOURS[number % COLOURS.length];
    const here = now === null ? spot(bus.depot) : position(bus, now);
    const ahead = bus.steps.filter((step) => now === null || (step.minute >= now && step.minute < now + AHEAD_MINUTES));
    if (ahead.length) painter.lines([line([here, ...ahead.map(spot)])], colour, 2, { alpha: now === null ? 0.4 : 0.9 });
    for (const step of ahead) painter.symbol(spot(step), 4, step.kind === "pickup" ? colour : "#fff", colour);
    return { here, colour, name: bus.vehicle_id };
  });
  for (const { depot } of buses) painter.symbol(spot(depot), 11, ink, "#fff", { corners: 4, angle: Math.PI / 4 });
  for (const { end, name } of callEnds) {
    painter.symbol(spot(end), 9, "#ffd54d", ink, { width: 2 });
    painter.label(spot(end), name, { gap: 13, weight: 700, size: 13 });
  }
  for (const together of Map.groupBy(markers, ({ here }) => `${here.x} ${here.y}`).values()) {
    const [{ here }, { length }] = [together[0], together];
    const colour = length > 1 ? ink : together[0].colour;
    painter.symbol(here, 7, colour, "#fff");
    const names = length > 4 ? `${length} buses` : together.map(({ name }) => name).join(", ");
    painter.label(here, names, { gap: 12, colour, weight: 700, size: 12, plate: true });
  }
  for (const end of [...buses.map((bus) => bus.depot), ...busiestPlaces()]) painter.label(spot(end), end.address, { colour: quiet, gap: 12 });
}

export function markEnds(ends) {
  callEnds = ends;
  drawMap();
}

// The next click on the map, or Enter for its middle, gives a point.
export function pickOnMap(picked) {
  onPick = picked;
  canvas.classList.add("picking");
  $("#map-hint").textContent = "Click the place, or move it to the middle and press Enter.";
  canvas.focus();
}

function pick(left, top) {
  const [x, y] = view.toMap(left, top);
  const rounded = (degrees) => Number(degrees.toFixed(5));
  const point = { lat: rounded(centre.lat - y / METRES_A_DEGREE), lon: rounded(centre.lon + x / METRES_A_DEGREE / squeeze()) };
  const picked = onPick;
  stopPicking();
  picked?.(point);
}

function stopPicking() {
  onPick = null;
  canvas.classList.remove("picking");
  $("#map-hint").textContent = "Drives are drawn as straight lines.";
}

const ignore = () => {};
listenForGestures(canvas, view, {
  move: drawMap,
  click: (where) => pick(...where),
  fit: () => (fit(), drawMap()),
  escape: stopPicking,
  point: ignore,
  leave: ignore,
  scroll: ignore,
});
canvas.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault(); // or it would go on to the field that gets the focus
  pick(view.width / 2, view.height / 2);
});
new ResizeObserver(drawMap).observe(canvas);
