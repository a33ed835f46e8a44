// The list of devices. The URL's fragment names the one that is shown.

import { on, run, state } from "./daemon.js";
import { byId, count, element } from "./dom.js";

const MOST_LISTED = 100;
const list = byId("devices");
const filter = byId("filter");
let requested = null;

const chosen = () => location.hash.slice(1) || requested || state.devices?.[0]?.[0];

function render() {
  const all = state.devices ?? [];
  const words = filter.value.toLowerCase().split(/\s+/);
  const found = all.filter((fields) =>
    words.every((word) => fields.join(" ").toLowerCase().includes(word)),
  );
  const focused = list.contains(document.activeElement) && document.activeElement.hash;
  list.replaceChildren(...found.slice(0, MOST_LISTED).map(entry));

  // The list is one stop for the Tab key, and the arrow keys move inside it.
  const links = [...list.querySelectorAll("a")];
  const stop = links.find((link) => link.hash === (focused || `#${chosen()}`)) ?? links[0];
  if (stop) stop.tabIndex = 0;
  if (focused) stop?.focus();

  const total = count(all.length, "device");
  byId("device-count").textContent =
    links.length < all.length ? `${links.length} of ${total}` : total;
}

function entry([name, chip, condition]) {
  const link = {
    href: `#${name}`,
    tabindex: -1,
    "data-state": condition,
    "aria-current": name === chosen(),
  };
  const detail = element("small", {}, condition === "running" ? chip : condition);
  return element("li", {}, element("a", link, element("span", {}, name), detail));
}

function showChosen() {
  if (chosen() && chosen() !== requested && state.connection?.isOpen) {
    requested = chosen();
    run({ do: "show", device: requested });
  }
  render();
}

on("connection", () => (requested = null));
on("devices", showChosen);
addEventListener("hashchange", showChosen);

filter.oninput = render;
filter.onkeydown = (event) => {
  const first = list.querySelector("a");
  if (event.key === "Enter") first?.click();
  if (event.key !== "ArrowDown") return;
  event.preventDefault();
  first?.focus();
};
list.onkeydown = (event) => {
  const item = event.target.parentElement;
  const [previous, next] = [item.previousSibling, item.nextSibling];
  const to = { ArrowUp: previous, ArrowLeft: previous, ArrowDown: next, ArrowRight: next }[
    event.key
  ];
  if (!to) return;
  event.preventDefault();
  to.firstChild.focus();
};
