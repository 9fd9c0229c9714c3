// Taking a call: the request, the times on offer, and the booking. It also changes a booking.
import { $, element, onSubmit, placeName, who } from "./common.js";
import { markEnds, pickOnMap } from "./day_map.js";
import { desk, onDay, say } from "./state.js";

const PAST_MINUTES = 15; // a caller who names a time just gone wants the next ride
const [request, offers] = [$("#request"), $("#offers")];
const field = request.elements;
let [riders, places] = [new Map(), new Map()]; // by what the dispatcher picks or types
let changed, callId, legs; // the booking that is being changed, if any; and each leg's ride with its offers

const riderLabel = ({ name, rider_id, phone }) => [name || rider_id, phone || (name && rider_id)].filter(Boolean).join(" · ");

// Two places of one name get their coordinates too.
function remember(end) {
  const [name, other] = [placeName(end), places.get(placeName(end))];
  const label = other && (other.lat !== end.lat || other.lon !== end.lon) ? `${name} (${end.lat}, ${end.lon})` : name;
  places.set(label, end);
  return label;
}

export async function prepareCalls() {
  const directory = await onDay("/directory");
  riders = new Map(directory.riders.map((rider) => [riderLabel(rider.party), rider]));
  places = new Map();
  directory.places.forEach(remember);
  $("#riders").replaceChildren(...[...riders.keys()].map((label) => new Option(label)));
  $("#places").replaceChildren(...[...places.keys()].map((label) => new Option(label)));
}

function knownRider() {
  const typed = field.rider.value.trim().toLowerCase();
  const found = [...riders].filter(([label, { party }]) => [label, party.name, party.rider_id].some((text) => text.toLowerCase() === typed));
  return typed && found.length === 1 ? found[0][1] : null;
}

// A place is known by its name or by a part that only its name has. A new one is written as `Name (lat, lon)`.
function endOf(text) {
  const point = text.match(/^(.*?)\(?\s*(-?\d+\.\d+)\s*,\s*(-?\d+\.\d+)\s*\)?\s*$/);
  if (places.has(text)) return places.get(text);
  if (point) return { address: point[1].trim(), lat: Number(point[2]), lon: Number(point[3]) };
  const found = [...places].filter(([label]) => text.trim() && label.toLowerCase().includes(text.trim().toLowerCase()));
  const same = found.filter(([label]) => label.toLowerCase() === text.trim().toLowerCase());
  return found.length === 1 || same.length === 1 ? (same[0] ?? found[0])[1] : null;
}

function requiredEnd(text) {
  const end = endOf(text);
  if (!end) throw new Error(`“${text}” is not one known place. Pick it from the list, or press On map.`);
  return end;
}

// 14:30, 1430, 2:30 pm and 2 pm are all read.
function timeOf(text) {
  const [, hours, minutes, half] = text.trim().match(/^(\d{1,2})[:.h]?([0-5]\d)?\s*(?:([ap])\.?m?\.?)?$/i) ?? [];
  if (!hours || (half && hours > 12)) throw new Error(`“${text}” is no time. Write it like 14:30 or 2:30 pm.`);
  return `${half ? (hours % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours)}:${minutes ?? "00"}`;
}

function fillIn(party, origin) {
  for (const name of ["phone", "passengers", "wheelchairs", "companions", "notes"]) field[name].value = party[name];
  field.origin.value = remember(origin);
}

function showEnds() {
  const ends = Object.entries({ From: field.origin.value, To: field.destination.value }).map(([name, text]) => ({ name, end: endOf(text) }));
  markEnds($("#call").hidden ? [] : ends.filter(({ end }) => end));
}

export function openCall(booking) {
  request.reset();
  say("");
  changed = booking;
  callId = `P${[...crypto.getRandomValues(new Uint8Array(6))].map((byte) => "2346789CDFGHJKMN"[byte % 16]).join("")}`;
  $("#call-title").textContent = booking ? `Change ${who(booking)}` : `Take a call for ${desk.date}`;
  $("#request [role=alert]").textContent = "";
  [$("#call").hidden, offers.hidden, $("#return").hidden] = [false, true, Boolean(booking)];
  if (booking) {
    fillIn(booking.party, booking.origin);
    field.rider.value = booking.party.name || booking.booking_id;
    field.destination.value = remember(booking.destination);
    field.time.value = booking.asked.replace(/^(\d+)(:\d\d) the next day/, (_, hours, rest) => Number(hours) + 24 + rest);
    field.kind.value = booking.is_appointment ? "appointment" : "pickup";
  }
  showEnds();
  (booking ? field.time : field.rider).focus();
}

function closeCall() {
  $("#call").hidden = true;
  showEnds();
  $("#take-call").focus();
}

function ridesOf(form) {
  const known = (changed ?? knownRider())?.party;
  const party = { rider_id: known?.rider_id || (form.back.trim() && callId), name: known && !changed ? known.name : form.rider, extras: known?.extras ?? {} };
  for (const name of ["passengers", "wheelchairs", "companions"]) party[name] = Number(form[name]);
  Object.assign(party, { phone: form.phone, notes: form.notes });
  const [origin, destination] = [form.origin, form.destination].map(requiredEnd);
  const out = { booking_id: changed?.booking_id ?? `${callId}A`, party, origin, destination, time: timeOf(form.time), is_appointment: form.kind === "appointment" };
  const [hours, minutes] = out.time.split(":").map(Number);
  if (60 * hours + minutes < (desk.day.minute ?? 0) - PAST_MINUTES) throw new Error(`${out.time} has passed. For the afternoon, add pm.`);
  if (!form.back.trim()) return [out];
  const time = /^w/i.test(form.back.trim()) ? null : timeOf(form.back);
  if (time && time.padStart(5, "0") <= out.time.padStart(5, "0")) throw new Error("The return must be later than the way out.");
  return [out, { booking_id: `${callId}B`, party, origin: destination, destination: origin, time }];
}

function choices({ ride, answer }, number) {
  const legend = element("legend", {}, `${placeName(ride.origin)} → ${placeName(ride.destination)}`);
  if (!answer) return element("fieldset", {}, legend, "The rider will call when ready.");
  const options = answer.offers.map(({ pickup_time, dropoff_time, vehicle_id, shift_minutes: shift }, value) => {
    const how = shift ? `${Math.abs(shift)} min ${shift < 0 ? "earlier" : "later"} than asked` : "as asked";
    const radio = element("input", { type: "radio", name: `leg${number}`, value, checked: !value });
    return element("label", {}, radio, element("span", {}, element("b", {}, `Pickup ${pickup_time}`), `, arrives ${dropoff_time}, ${vehicle_id}, ${how}`));
  });
  return element("fieldset", {}, legend, ...options, !options.length && `No time can be offered: ${answer.reason}.`);
}

async function findTimes(form) {
  const ask = async (ride) => ({ ride, answer: ride.time && (await onDay("/offers", { ride, instead: Boolean(changed) })) });
  legs = await Promise.all(ridesOf(form).map(ask));
  offers.firstChild.replaceChildren(...legs.map(choices));
  const [book, deny] = offers.querySelectorAll("button");
  book.hidden = legs.some(({ answer }) => answer && !answer.offers.length);
  deny.hidden = Boolean(changed) || legs.every(({ answer }) => !answer || answer.offers[0]?.shift_minutes === 0);
  [offers.hidden, $("#offers [role=alert]").textContent] = [false, ""];
  (book.hidden ? deny : book).focus();
}

async function book(choice) {
  const chosen = legs.map(({ ride, answer }, number) => ({ ride, offer: answer?.offers[choice[`leg${number}`]] }));
  const booked = await onDay("/bookings", { legs: chosen, instead: Boolean(changed) }).catch(async (error) => {
    if (error.status !== 409) throw error;
    await findTimes(Object.fromEntries(new FormData(request)));
    throw new Error("That time has just gone, and nothing is booked. Above is what can be offered now.");
  });
  const times = booked.map((one) => (one.told ? `pickup at ${one.told}` : "will call"));
  say(`${changed ? "Changed" : "Booked"} ${who(booked[0])}: ${times.join(", return ")}.`, { canUndo: true });
  if (!changed && !knownRider()) prepareCalls();
}

onSubmit(request, findTimes);
onSubmit(offers, async (choice, { value }) => {
  if (value === "book") await book(choice);
  else {
    for (const { ride } of legs) await onDay("/denials", ride);
    say("The denial is recorded.", { canUndo: legs.length === 1 });
  }
  closeCall();
});
request.oninput = () => (offers.hidden = true);
request.onchange = ({ target }) => {
  if (target === field.rider && !changed && knownRider()) fillIn(knownRider().party, knownRider().home);
  showEnds();
};
$("#close-call").onclick = closeCall;
for (const onMap of request.querySelectorAll("[data-end]"))
  onMap.onclick = () =>
    pickOnMap(({ lat, lon }) => {
      const input = field[onMap.dataset.end];
      const name = places.has(input.value) ? "" : input.value.replace(/\s*\(?-?\d+\.\d+,.*$/, "");
      input.value = `${name} (${lat.toFixed(5)}, ${lon.toFixed(5)})`.trim();
      [offers.hidden, $("#request [role=alert]").textContent] = [true, ""];
      showEnds();
      input.focus();
    });
