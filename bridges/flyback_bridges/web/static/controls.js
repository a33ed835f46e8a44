// A control for each of the monitor's VCP features.

import { on, run, state } from "./daemon.js";
import { byId, element, hex, label } from "./dom.js";

// After a change, the daemon's next report may still hold the value from before it.
const SETTLE_MILLISECONDS = 500;
let fields = [];

class Field {
  #wanted = null;
  #isSending = false;
  #settling = null;

  constructor({ code, name, kind, maximum, choices }) {
    const id = `vcp-${hex(code)}`;
    this.code = code;
    this.output = element("span", { class: "value" });
    if (kind === "slider") {
      this.input = element("input", {
        id,
        type: "range",
        max: maximum,
        oninput: () => this.#send(),
      });
    } else if (kind === "choice") {
      const options = choices.map(([value, text]) => new Option(text, value));
      this.input = element(
        "select",
        { id, class: "wide", onchange: () => this.#send() },
        ...options,
      );
    } else if (kind === "number") {
      this.input = element("input", {
        id,
        class: "wide",
        type: "number",
        min: 0,
        max: 65535,
        onchange: () => this.#send(),
      });
    } else {
      this.output = element("span", { id, class: "value wide" }, kind === "table" ? "a table" : "");
    }
    const title = [element("code", {}, hex(code)), " ", label(name)];
    const parts = kind === "slider" ? [this.input, this.output] : [this.input ?? this.output];
    this.nodes = [
      element(this.input ? "label" : "span", this.input ? { for: id } : {}, ...title),
      ...parts,
    ];
  }

  // While a slider is dragged, only its latest position is sent.
  async #send() {
    this.output.textContent = this.input.value;
    this.#wanted = Number(this.input.value);
    if (this.#isSending) return;
    this.#isSending = true;
    const device = state.shown;
    while (this.#wanted !== null) {
      const value = this.#wanted;
      this.#wanted = null;
      await run({ do: "vcp", device, code: this.code, value });
    }
    this.#isSending = false;
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => {
      this.#settling = null;
      this.show();
    }, SETTLE_MILLISECONDS);
  }

  show() {
    const reading = state.values?.[this.code];
    if (!reading || this.#isSending || this.#settling) return;
    this.output.textContent = reading.text;
    if (this.input) this.input.value = reading.value;
  }
}

// Each choice of an action gets a button, since a menu cannot send the one that it already shows.
function actionButtons({ code, name, choices }) {
  const button = (value, text) =>
    element("button", { onclick: () => run({ do: "vcp", code, value }) }, text);
  const actions = choices.filter(([value]) => value !== 0); // The value 0 does nothing.
  if (actions.length < 2) return [button(actions[0]?.[0] ?? 1, label(name))];
  return actions.map(([value, text]) => button(value, `${label(name)}: ${text}`));
}

on("controls", (controls) => {
  fields = controls.filter(({ kind }) => kind !== "action").map((each) => new Field(each));
  byId("controls").replaceChildren(...fields.flatMap((field) => field.nodes));
  byId("actions").replaceChildren(
    ...controls.filter(({ kind }) => kind === "action").flatMap(actionButtons),
  );
  byId("vcp").hidden = !controls.length;
});
for (const topic of ["controls", "values"])
  on(topic, () => fields.forEach((field) => field.show()));
