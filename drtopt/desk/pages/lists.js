// What needs attention, and the search for a booking.
import { openCall } from "./call.js";
import { $, button, element, phoneLink, placeName, redraw, who } from "./common.js";
import { STATES, openBooking, openBus } from "./details.js";
import { command, desk, otherLegs, showingTrouble } from "./state.js";

const MOST_FOUND = 30;
const KINDS = { call: "Call", at_risk: "At risk", will_call: "Will-call", unserved: "Unserved" };

const nameButton = (booking, key) =>
  button(who(booking), () => openBooking(booking.booking_id), { key: `${key} ${booking.booking_id}`, className: "link" });

function isThere(willCall) {
  const bringsThem = ({ state, destination }) => state === "planned" && destination.lat === willCall.origin.lat;
  const out = otherLegs(willCall).find(bringsThem);
  return !out || confirm(`The way there, ${out.booking_id}, is not until ${out.pickup}. Is the rider ready all the same?`);
}

function actionFor({ kind, booking_id, vehicle_id }, booking) {
  const named = (text, action) => button(text, action, { key: `${text} ${booking_id}`, ariaLabel: `${text}: ${who(booking)}` });
  const giving = (...order) => showingTrouble(() => command(...order));
  if (!booking) return vehicle_id && button(`Bus ${vehicle_id}`, () => openBus(vehicle_id));
  if (kind === "call") return named("Called", giving("/calls", { booking_id }, `${who(booking)} has been told.`, { canUndo: false }));
  const ready = giving("/events", { event: "ready", booking_id }, `${who(booking)} is ready.`);
  if (kind === "will_call") return named("Ready", () => isThere(booking) && ready());
  return kind === "unserved" && named("Find a time", () => openCall(booking));
}

function matterItem(matter) {
  const booking = desk.bookings.get(matter.booking_id);
  const phone = matter.kind === "call" && phoneLink(booking.party.phone);
  const about = [element("b", {}, KINDS[matter.kind]), " ", booking ? nameButton(booking, matter.kind) : matter.booking_id, " ", phone];
  const words = element("div", {}, ...about, element("p", {}, matter.words));
  return element("li", { className: matter.kind }, words, actionFor(matter, booking));
}

function matches({ booking_id, party }, wanted) {
  const digits = (text) => text.replace(/\D/g, "");
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const isNumber = /^[\d +().-]{3,}$/.test(wanted) && digits(wanted) && digits(party.phone).includes(digits(wanted));
  return isNumber || [booking_id, party.name, party.rider_id].some((text) => plain(text).includes(plain(wanted)));
}

function bookingItem(booking) {
  const ride = booking.vehicle_id ? `${booking.pickup} on ${booking.vehicle_id}` : booking.asked;
  const where = element("p", { className: "quiet" }, `${placeName(booking.origin)} → ${placeName(booking.destination)}`);
  return element("li", {}, element("div", {}, nameButton(booking, "found"), ` ${STATES[booking.state]} ${ride}`, where));
}

function drawFound() {
  const wanted = $("#find").value.trim();
  const coming = desk.day.bookings.filter(({ state }) => state === "planned").sort((a, b) => a.pickup.localeCompare(b.pickup));
  const found = wanted ? desk.day.bookings.filter((booking) => matches(booking, wanted)) : coming.slice(0, 6);
  let note = found.length > MOST_FOUND && `And ${found.length - MOST_FOUND} more.`;
  if (!found.length) note = wanted ? "No booking of this day has such a name, phone or id." : "No pickup is still to come.";
  redraw($("#found"), [...found.slice(0, MOST_FOUND).map(bookingItem), note && element("li", { className: "quiet" }, note)]);
}

export function drawLists() {
  const { attention, bookings } = desk.day;
  const count = (...states) => bookings.filter(({ state }) => states.includes(state)).length;
  $("#matters").textContent = attention.length || "";
  $("#counts").textContent = `${count("planned")} to come, ${count("aboard")} aboard, ${count("done")} done`;
  redraw($("#attention"), attention.length ? attention.map(matterItem) : [element("li", { className: "quiet" }, "Nothing.")]);
  drawFound();
}

$("#find").oninput = drawFound;
