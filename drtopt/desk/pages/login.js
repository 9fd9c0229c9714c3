// Logs a dispatcher in. With an invitation after the #, it first sets their password.
import { $, api, onSubmit } from "./common.js";

const invitation = location.hash.slice(1);
addEventListener("hashchange", () => location.reload());
if (invitation) {
  $("h1").textContent = "Choose a name and a password";
  $("#hint").textContent = "The password needs at least 10 characters.";
  Object.assign($("[name=password]"), { minLength: 10, autocomplete: "new-password" });
}
onSubmit($("form"), async (login) => {
  await (invitation ? api("/first_login", { ...login, invitation }) : api("/login", login));
  location.replace("/");
});
