// Draws the map. The ground holds all that changes only with the view, the layers and the picked bus.

const STREETS = [
  { colour: "#c9cfd6", width: 1.6, fromScale: 0 },
  { colour: "#d8dde2", width: 1, fromScale: 0.004 },
  { colour: "#e4e8ec", width: 1, fromScale: 0.02 },
];
const [PALE, PALE_EMPTY, CALL] = ["#adc3dc", "#c3c9d1", "#173f73"];
const LANE_PIXELS = 1.6; // between the lines of buses in their own colours
const MOST_NAMED_BUSES = 40;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Painter {
  constructor(canvas, view) {
    this.pen = canvas.getContext("2d");
    this.view = view;
    const style = getComputedStyle(canvas);
    this.colours = Object.fromEntries(
      ["ink", "quiet", "charge", "unserved", "taxi", "idle"].map((name) => [
        name,
        style.getPropertyValue(`--${name}`).trim(),
      ]),
    );
    this.font = style.fontFamily;
  }

  clear(density) {
    const { pen, view } = this;
    const [width, height] = [view.width, view.height].map((pixels) => Math.round(pixels * density));
    if (pen.canvas.width !== width || pen.canvas.height !== height) Object.assign(pen.canvas, { width, height });
    pen.setTransform(density, 0, 0, density, 0, 0);
    pen.clearRect(0, 0, view.width + 1, view.height + 1);
    pen.lineJoin = "round";
    this.seen = view.bounds(20);
    this.taken = [[view.width - 44, 0, view.width, 116]]; // by the buttons
    this.strokes = 0;
  }

  visible(points) {
    const [west, north, east, south] = this.seen;
    return points.filter(({ x, y }) => x >= west && x <= east && y >= north && y <= south);
  }

  // Each line is stroked alone, which is quicker than one path of all and lets busy ways add up.
  lines(lines, colour, width, { alpha = 1, dash = [], shift = 0 } = {}) {
    const { pen, view } = this;
    const origin = view.toScreen(0, 0);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    pen.setLineDash(dash);
    for (const line of lines) {
      if (!line.touches(this.seen)) continue;
      const { points } = line;
      const [left, top] = shift ? line.sideways.map((part, axis) => origin[axis] + shift * part) : origin;
      let [lastX, lastY] = [Infinity, Infinity];
      pen.beginPath();
      for (let at = 0; at < points.length; at += 2) {
        const [x, y] = [left + points[at] * view.scale, top + points[at + 1] * view.scale];
        if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1.5 && at < points.length - 2) continue;
        pen.lineTo((lastX = x), (lastY = y));
      }
      pen.stroke();
      this.strokes++;
    }
    pen.setLineDash([]);
    pen.globalAlpha = 1;
  }

  // A circle, or a regular polygon with a corner at the angle.
  symbol(point, radius, fill, edge, { corners = 0, angle = -Math.PI / 2, width = 1.5 } = {}) {
    const { pen } = this;
    const [x, y] = this.view.toScreen(point.x, point.y);
    pen.beginPath();
    if (!corners) pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (let corner = 0; corner < corners; corner++) {
      const turn = angle + (2 * Math.PI * corner) / corners;
      pen.lineTo(x + radius * Math.cos(turn), y + radius * Math.sin(turn));
    }
    pen.closePath();
    Object.assign(pen, { fillStyle: fill, strokeStyle: edge ?? fill, lineWidth: width });
    pen.fill();
    if (edge) pen.stroke();
  }

  reserve(point, radius) {
    const [x, y] = this.view.toScreen(point.x, point.y);
    this.taken.push([x - radius, y - radius, x + radius, y + radius]);
  }

  // To the right of its point or else to the left, unless both would cover an earlier label or leave the map.
  label(point, text, { gap = 8, colour = this.colours.ink, weight = 400, size = 11, clearance = 2, plate } = {}) {
    const { pen, view } = this;
    const [x, y] = view.toScreen(point.x, point.y);
    if (this.taken.some((box) => box[4] === text && Math.hypot(box[0] - x, box[1] - y) < 150)) return; // a stop's twin
    pen.font = `${weight} ${size}px ${this.font}`;
    const { width } = pen.measureText(text);
    const [top, bottom] = [y - size / 2, y + size / 2];
    const covers = (left) => (box) => left < box[2] && left + width > box[0] && top < box[3] && bottom > box[1];
    const isFree = (left) => left > 0 && left + width < view.width && !this.taken.some(covers(left));
    const left = [x + gap, x - gap - width].find(isFree);
    if (left === undefined) return;
    this.taken.push([left - clearance, top - clearance, left + width + clearance, bottom + clearance, text]);
    Object.assign(pen, { textBaseline: "middle", strokeStyle: "#fff", lineWidth: 4.5, fillStyle: colour });
    if (plate) {
      pen.fillRect(left - 3, top - 2, width + 6, size + 3);
      pen.fillStyle = "#fff";
    } else pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
  }
}

function linesOf(legs, layer, layers) {
  return layers[layer] === false ? [] : [...new Set(legs.filter((leg) => leg.layer === layer).map((leg) => leg.line))];
}

// The square pixels of the view that the plan covers.
function areaInView({ view, seen }, { box }) {
  const side = (low) =>
    Math.max((Math.min(seen[low + 2], box[low + 2]) - Math.max(seen[low], box[low])) * view.scale, 150);
  return side(0) * side(1);
}

// The share of that area which the lines would ink. The larger it is, the thinner and paler they are drawn.
function crowding({ view, seen }, lines, area) {
  const pixels = (line) => (line.touches(seen) ? Math.min(line.reach.at(-1) * view.scale, Math.sqrt(area)) : 0);
  return lines.reduce((sum, line) => sum + pixels(line), 0) / area;
}

// Behind a picked bus or moving buses, the others are pale. They are opaque, so that busy ways stay pale too.
function paintFleet(painter, plan, { layers, picked, minute }) {
  const legs = plan.buses.flatMap((bus) => bus.legs);
  const [empty, loaded] = ["empty", "loaded"].map((layer) => linesOf(legs, layer, layers));
  const [isPale, area] = [picked || minute !== null, areaInView(painter, plan)];
  const [emptyInk, loadedInk] = [empty, loaded].map((lines) => crowding(painter, lines, area));
  const emptyAlpha = clamp(0.05 / emptyInk, loaded.length ? 0.14 : 0.4, 0.9);
  const emptyColour = isPale ? PALE_EMPTY : painter.colours.quiet;
  painter.lines(empty, emptyColour, emptyInk > 0.02 ? 1 : 1.4, { alpha: emptyAlpha, dash: [4, 4] });
  const width = loadedInk > 0.35 ? 1 : clamp(0.14 / loadedInk, 1.4, 2.4);
  const alpha = clamp(0.16 / loadedInk, isPale ? 0.4 : 0.2, 0.85);
  if (isPale || plan.lineColour) painter.lines(loaded, isPale ? PALE : plan.lineColour, width, { alpha });
  else paintEachBus(painter, plan, layers, width, alpha);

  const calls = layers.calls === false ? [] : painter.visible(plan.marks.filter((mark) => mark.bus));
  const radius = clamp(0.1 * Math.sqrt(area / calls.length), 1.4, isPale ? 2.2 : 3.6);
  for (const call of calls) paintCall(painter, call, radius, isPale ? PALE : plan.lineColour ? CALL : call.bus.colour);
}

// Side by side, where they can share a way.
function paintEachBus(painter, plan, layers, width, alpha) {
  const canShare = plan.lines.some((line) => line.points.length > 4) || !plan.marks.some((mark) => mark.bus);
  for (const bus of plan.buses) {
    const shift = canShare ? LANE_PIXELS * (bus.row - (plan.buses.length - 1) / 2) : 0;
    painter.lines(linesOf(bus.legs, "loaded", layers), bus.colour, Math.min(width, 2), {
      alpha: canShare ? 1 : alpha,
      shift,
    });
  }
}

function paintCall(painter, call, radius, colour) {
  painter.symbol(call, radius, call.kind === "pickup" ? colour : "#fff", colour, {
    width: Math.max(radius / 2.4, 0.8),
  });
}

function paintPicked(painter, { layers, picked }) {
  const [empty, loaded] = ["empty", "loaded"].map((layer) => linesOf(picked.legs, layer, layers));
  painter.lines([...empty, ...loaded], "#fff", 5.5, { alpha: 0.85 });
  painter.lines(loaded, picked.lineColour, 3);
  painter.lines(empty, painter.colours.ink, 1.6, { dash: [5, 4] });
  for (const [lines, colour] of [
    [loaded, picked.lineColour],
    [empty, painter.colours.ink],
  ]) {
    for (const line of lines.filter((one) => one.reach.at(-1) * painter.view.scale > 44)) {
      const point = line.along(0.55);
      painter.symbol(point, 7, colour, "#fff", { corners: 3, angle: point.heading, width: 1 });
    }
  }
}

function paintWithoutBus(painter, marks) {
  const pickups = new Map(marks.filter((mark) => mark.end === "pickup").map((mark) => [mark.booking, mark]));
  const size = marks.length > 100 ? 0.65 : 1;
  for (const mark of marks.filter((one) => one.end === "dropoff")) {
    const [from = mark, colour] = [pickups.get(mark.booking), painter.colours[mark.kind]];
    const wish = new Line([from.x, from.y, mark.x - from.x, mark.y - from.y]);
    painter.lines([wish], colour, 1.2 * size, { alpha: size ** 2, dash: [1.5, 3] });
    painter.symbol(mark, 5.5 * size, "#fff", colour, { corners: 3, angle: Math.PI / 2 });
  }
  for (const mark of pickups.values())
    painter.symbol(mark, 9 * size, painter.colours[mark.kind], "#fff", { corners: 3 });
}

function paintMarks(painter, plan, { layers, picked, minute, sought }) {
  const { ink, quiet, charge, unserved } = painter.colours;
  const marks = plan.marks.filter((mark) => layers[layerOf(mark)] !== false);
  const of = (...kinds) => painter.visible(marks.filter((mark) => kinds.includes(mark.kind)));
  const calls = of("pickup", "dropoff").filter((mark) => mark.bus === picked);
  const ends = new Set(
    picked?.legs.flatMap(({ line }) => [line.points.slice(0, 2), line.points.slice(-2)].map(String)),
  );
  const isOwn = (mark) => ends.has(`${mark.x},${mark.y}`);
  const stops = of("stop");
  const sites = of("depot", "charger");
  const radius = clamp(0.07 * Math.sqrt(areaInView(painter, plan) / stops.length), 1.8, 4);
  for (const stop of stops) {
    const isFaint = (picked || minute !== null) && !isOwn(stop);
    painter.symbol(stop, isOwn(stop) ? 4.5 : radius, "#fff", isFaint ? "#b4bcc6" : ink, {
      width: isOwn(stop) ? 2 : radius / 2.5,
    });
  }
  for (const call of calls) paintCall(painter, call, 4, picked.lineColour);
  paintWithoutBus(painter, marks.filter(hasNoBus));
  for (const end of sought) painter.symbol(end, 16, "#fff", ink, { width: 2 });
  paintWithoutBus(painter, sought);
  for (const end of sought)
    painter.label(end, `${end.end === "pickup" ? "Pickup" : "Drop-off"} of ${end.booking}`, { gap: 18, weight: 700 });
  for (const site of of("charger")) painter.symbol(site, 9, charge, "#fff", { corners: 4 });
  for (const site of of("depot")) {
    painter.symbol(site, 11, ink, "#fff", { corners: 4, angle: Math.PI / 4 });
    if (site.charges) painter.symbol(site, 5, charge, null, { corners: 4 });
  }

  const lost = of("unserved", "taxi").filter((mark) => mark.end === "pickup");
  for (const mark of [...sites, ...lost]) painter.reserve(mark, 8);
  for (const site of sites) painter.label(site, site.label, { gap: 12, weight: 700, size: 12 });
  for (const mark of lost)
    painter.label(mark, mark.label, { gap: 9, weight: 600, colour: mark.kind === "taxi" ? ink : unserved });
  for (const mark of [...calls, ...stops.filter(isOwn)]) painter.reserve(mark, 4);
  for (const mark of [...calls, ...stops.filter(isOwn)])
    painter.label(mark, mark.label, { weight: mark.bus ? 400 : 600 });
  if (picked) return;
  for (const stop of stops) painter.reserve(stop, radius); // a name across another stop would be taken for that one's
  for (const stop of stops)
    painter.label(stop, stop.label, { gap: 6, colour: quiet, clearance: painter.view.width < 500 ? 32 : 16 });
}

function paintStreets(painter, streets) {
  for (const rank of [2, 1, 0]) {
    const { colour, width, fromScale } = STREETS[rank];
    const { scale } = painter.view;
    if (scale >= fromScale) painter.lines(streets[rank] ?? [], colour, width * clamp(scale * 5, 1, 3));
  }
}

function paintGround(painter, plan, state) {
  if (state.layers.streets !== false) paintStreets(painter, plan.streets);
  paintFleet(painter, plan, state);
  if (state.picked) paintPicked(painter, state);
  paintMarks(painter, plan, state);
}

// What is pointed at, and the buses at the slider's time with the drives that they are on.
function paintLive(painter, { moving, picked, pointed, layers }) {
  const { ink, quiet, charge, idle } = painter.colours;
  const inView = painter.visible(moving);
  const isFew = inView.length <= MOST_NAMED_BUSES;
  for (const { bus, leg } of isFew && !picked ? moving : []) {
    if (!leg || layers[leg.layer] === false) continue;
    if (leg.layer === "empty") painter.lines([leg.line], quiet, 1.6, { dash: [5, 4] });
    else painter.lines([leg.line], bus.lineColour, 2.4);
  }
  const current = moving.find((one) => one.bus === picked)?.leg;
  if (current) painter.lines([current.line], picked.lineColour, 11, { alpha: 0.25 });
  if (pointed) painter.lines([pointed], ink, 3, { alpha: 0.75 });
  const [own, others] = [true, false].map((isPicked) => inView.filter((one) => (one.bus === picked) === isPicked));
  for (const one of [...others, ...own]) {
    const fill = { loaded: one.bus.colour, charging: charge }[one.doing] ?? idle;
    const radius =
      one.bus === picked ? 9 : isFew && !picked ? 6.5 : clamp(painter.view.width / 220, 3, picked ? 3.5 : 4.5);
    painter.pen.globalAlpha = picked && one.bus !== picked ? 0.4 : 1;
    painter.symbol(one, radius, fill, ink, { width: radius / 4 });
    if (isFew) painter.reserve(one, radius);
  }
  painter.pen.globalAlpha = 1;
  for (const one of picked ? own : isFew ? others : [])
    painter.label(one, one.bus.name, { gap: picked ? 15 : 12, weight: 700, clearance: 4, plate: true });
}
