// Each bus's day as bars along the hours. The dialog of a bus has the same in words.
import { $, button, element, redraw, who } from "./common.js";
import { openBus } from "./details.js";
import { desk } from "./state.js";

// A trip lasts from a pickup by an empty bus until it is empty again.
function spells({ steps }) {
  const found = [];
  let aboard = 0;
  for (const step of steps) {
    if (!step.booking_id) {
      if (step.kind === "break" || step.kind === "charge") found.push({ ...step, riders: [] });
      continue;
    }
    if (!aboard) found.push({ ...step, kind: "trip", riders: [] });
    aboard += step.kind === "pickup" ? 1 : -1;
    const trip = found.findLast(({ kind }) => kind === "trip");
    trip.end = step.end;
    if (step.kind === "pickup") trip.riders.push(step.booking_id);
  }
  return found;
}

export function drawTimeline() {
  const { buses, minute: now, attention } = desk.day;
  const minutes = buses.flatMap(({ steps }) => steps.filter((step) => step.booking_id).flatMap((step) => [step.minute, step.end]));
  const [first, last] = [Math.floor(Math.min(...minutes, 480) / 60), Math.ceil(Math.max(...minutes, 960) / 60)];
  const atRisk = new Set(attention.filter(({ kind }) => kind === "at_risk" || kind === "call").map((one) => one.booking_id));
  const placed = (className, start, end = start, properties = {}) => {
    const part = element("i", { className, ...properties });
    const share = (minute) => (100 * minute) / (60 * (last - first));
    Object.assign(part.style, { left: `${share(start - 60 * first)}%`, width: `${share(end - start)}%` });
    return part;
  };
  const bar = ({ kind, minute, end, time, riders }) => {
    const title = [`${time} ${riders.length ? "" : kind}`, ...riders.map((id) => who(desk.bookings.get(id)))].join("\n");
    return placed(`${kind} ${riders.some((id) => atRisk.has(id)) ? "at-risk" : ""} ${end < now ? "past" : ""}`, minute, end, { title });
  };
  const rows = buses.map((bus) => {
    const open = () => openBus(bus.vehicle_id);
    const note = bus.is_broken_down ? "broken down" : bus.is_out_of_service ? "out of service" : "";
    const track = element("div", { className: "track", onclick: open }, ...spells(bus).map(bar), now !== null && placed("now", now));
    if (note) track.append(element("b", {}, note));
    return element("div", { className: "bus" }, button(bus.vehicle_id, open, { ariaLabel: `Bus ${bus.vehicle_id}` }), track);
  });
  const every = Math.ceil((last - first) / ($("#timeline").clientWidth / 70 || 1));
  const hours = Array.from({ length: last - first }, (_, at) => first + at).filter((hour) => (hour - first) % every === 0);
  const labels = hours.map((hour) => placed("hour", 60 * hour, 60 * hour, { textContent: `${((hour % 24) + 24) % 24}:00` }));
  redraw($("#timeline"), [element("div", { className: "bus" }, element("span"), element("div", { className: "hours" }, ...labels)), ...rows]);
}
