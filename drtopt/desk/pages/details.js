// The dialogs of one booking and of one bus, with what can be done to each.
import { openCall } from "./call.js";
import { $, STEPS, element, isMeant, needs, onSubmit, phoneLink, placeName, redraw, who } from "./common.js";
import { command, desk, onDay, otherLegs } from "./state.js";

export const STATES = {
  planned: "Planned",
  aboard: "Aboard",
  done: "Done",
  will_call: "Will-call",
  taxi: "By taxi",
  unserved: "Unserved",
  denied: "Denied",
  cancelled: "Cancelled",
  no_show: "No-show",
};
const ACTIONS = {
  change: { words: "Change", states: ["planned", "unserved", "will_call", "cancelled", "denied", "taxi"] },
  cancel: { words: "Cancel the ride", states: ["planned", "unserved", "will_call", "taxi"] },
  picked_up: { words: "Picked up", states: ["planned", "aboard"] },
  dropped_off: { words: "Dropped off", states: ["aboard", "done"] },
  no_show: { words: "No-show", states: ["planned", "aboard", "done"] },
};
const shown = { booking: "", bus: "" };

function submitButton(words, value) {
  const made = element("button", { value }, words);
  made.dataset.key = value;
  return made;
}

function drawBooking() {
  const booking = desk.bookings.get(shown.booking);
  const { party, state, vehicle_id } = booking;
  const facts = {
    State: STATES[state] + (vehicle_id && ` on ${vehicle_id}, from ${booking.pickup} to ${booking.dropoff}`),
    Told: booking.told,
    Window: booking.window,
    From: placeName(booking.origin),
    To: placeName(booking.destination),
    Party: needs(party),
    Phone: phoneLink(party.phone),
    Notes: party.notes,
    ...party.extras,
  };
  const rows = Object.entries(facts).flatMap(([name, value]) => (value ? [element("dt", {}, name), element("dd", {}, value)] : []));
  const actions = Object.entries(ACTIONS).filter(([, { states }]) => states.includes(state));
  const others = desk.day.buses.filter((bus) => bus.vehicle_id !== vehicle_id && !bus.is_broken_down);
  const choice = element("select", { name: "vehicle_id" }, ...others.map((bus) => new Option(bus.vehicle_id, bus.vehicle_id)));
  const moving = element("div", { className: "row" }, element("label", {}, "Another bus", choice), submitButton("Move", "move"));
  $("#booking-title").textContent = who(booking);
  redraw($("#booking .details"), [
    element("dl", {}, ...rows),
    element("div", { className: "row" }, ...actions.map(([value, { words }]) => submitButton(words, value))),
    state === "planned" && others.length > 0 && moving,
  ]);
}

function drawBus() {
  const bus = desk.day.buses.find((one) => one.vehicle_id === shown.bus);
  if (!bus) return $("#bus").close();
  $("#bus-title").textContent = [`Bus ${bus.vehicle_id}`, ...bus.drivers].join(" · ");
  const [value, textContent] = bus.is_broken_down ? ["pulled_out", "Back in service at its garage"] : ["broken_down", "Mark broken down"];
  Object.assign($("#breakdown"), { value, textContent });
  const items = bus.steps.map(({ kind, booking_id, time, end, place, is_reported }) => {
    const words = `${time} ${STEPS[kind]} ${booking_id ? who(desk.bookings.get(booking_id)) : place}${is_reported ? " (reported)" : ""}`;
    return element("li", { className: end < desk.day.minute ? "quiet" : "" }, words);
  });
  redraw($("#bus .details"), [items.length ? element("ul", {}, ...items) : element("p", {}, "It has no work.")]);
}

function open(dialog, draw) {
  dialog.querySelector("form").reset();
  draw();
  for (const words of dialog.querySelectorAll("[role=alert], [role=status]")) words.textContent = "";
  dialog.showModal();
}

export function openBooking(id) {
  shown.booking = id;
  open($("#booking"), drawBooking);
}

export function openBus(id) {
  shown.bus = id;
  open($("#bus"), drawBus);
}

// A booking's dialog stays as it was opened, so that no button moves under the dispatcher's hand.
export function drawDetails() {
  if ($("#bus").open) drawBus();
}

onSubmit($("#booking form"), async (choice, { value, textContent }) => {
  const booking = desk.bookings.get(shown.booking);
  const { booking_id, vehicle_id } = booking;
  const kind = value === "dropped_off" ? "dropoff" : "pickup";
  const step = desk.day.buses.flatMap((bus) => bus.steps).find((one) => one.booking_id === booking_id && one.kind === kind);
  if (["picked_up", "dropped_off", "no_show"].includes(value) && step && !isMeant(textContent, step, desk.day.minute)) return;
  const still = otherLegs(booking).map((leg) => ` ${leg.booking_id} is still booked.`);
  if (value === "cancel") await command("/cancellations", { booking_id }, `${who(booking)} is cancelled.${still.join("")}`);
  else if (value === "move") await command("/moves", { booking_id, ...choice }, `${who(booking)} is moved to ${choice.vehicle_id}.`);
  else if (value !== "change") await command("/events", { event: value, booking_id, vehicle_id }, `${textContent}: ${who(booking)}.`);
  $("#booking").close();
  if (value === "change") openCall(booking);
});

onSubmit($("#bus form"), async ({ minutes }, { value }) => {
  const bus = { vehicle_id: shown.bus };
  if (value === "link") {
    const href = await onDay("/links", bus);
    return $("#link").replaceChildren("Send this to the driver. It replaces any earlier link: ", element("a", { href, target: "_blank" }, href));
  }
  if (value === "revoke") return onDay("/links/revoke", bus).then(() => ($("#link").textContent = "The link no longer works."));
  const words = { delayed: `is ${minutes} min late`, broken_down: "has broken down", pulled_out: "is back in service" }[value];
  await command("/events", { ...bus, event: value, minutes: value === "delayed" ? Number(minutes) : null }, `Bus ${shown.bus} ${words}.`);
  $("#bus").close();
});
