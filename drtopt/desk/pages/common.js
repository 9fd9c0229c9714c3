// What all pages share. Text enters a page only as text, never as markup.

const EARLY_MINUTES = 15;

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

// A key lets `redraw` give the focus back to the button that takes this one's place.
export function button(text, onclick, { key = text, ...properties } = {}) {
  const made = element("button", { type: "button", onclick, ...properties }, text);
  made.dataset.key = key;
  return made;
}

export function redraw(parent, children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...children.filter(Boolean));
  if (key) ([...parent.querySelectorAll("button")].find((one) => one.dataset.key === key) ?? parent).focus();
}

// Its status is 0 if the desk could not be reached.
export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function api(path, body, { method = body ? "POST" : "GET", headers, signal } = {}) {
  const options = { method, signal, body: JSON.stringify(body), headers: { "Content-Type": "application/json", ...headers } };
  const response = await fetch(`/api${path}`, options).catch(() => {
    throw new Refusal("The desk cannot be reached.", 0);
  });
  if (response.ok) return response.headers.get("Content-Type")?.includes("json") ? response.json() : response.blob();
  const { detail = `The desk has failed (${response.status}).` } = await response.json().catch(() => ({}));
  throw new Refusal(detail, response.status);
}

// Runs a form's action, one at a time, and shows any refusal in the form's alert.
export function onSubmit(form, action) {
  const alert = form.querySelector("[role=alert]");
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    [form.ariaBusy, alert.textContent] = ["true", ""];
    try {
      await action(Object.fromEntries(new FormData(form)), event.submitter);
    } catch (error) {
      alert.textContent = error.message;
      alert.scrollIntoView({ block: "nearest" });
    } finally {
      form.ariaBusy = null;
    }
  };
}

// A stop that is reported long before it is due is more often a slip than true.
export const isMeant = (words, step, now) =>
  step.minute - now < EARLY_MINUTES || confirm(`That stop is not due until ${step.time}. ${words} all the same?`);

export const pause = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));
export const who = ({ party, booking_id }) => (party.name ? `${party.name} (${booking_id})` : booking_id);
export const placeName = (end) => end.address || end.stop || `${end.lat.toFixed(5)}, ${end.lon.toFixed(5)}`;
export const STEPS = { pickup: "Pick up", dropoff: "Drop off", charge: "Charge", break: "Break", parked: "Park", wait: "Wait" };

export function needs({ passengers, wheelchairs, companions }) {
  const counts = { passenger: passengers, wheelchair: wheelchairs, companion: companions };
  const given = Object.entries(counts).filter(([, count]) => count);
  return given.map(([noun, count]) => `${count} ${noun}${count > 1 ? "s" : ""}`).join(", ");
}

export function phoneLink(phone) {
  const digits = phone.match(/\+?\d[\d ().-]{4,}/)?.[0].replace(/[^+\d]/g, "");
  return digits ? element("a", { href: `tel:${digits}` }, phone) : phone;
}
