// An explorer's controls: a slider or a drop-down list for each, and their values.

/**
 * A control, as definition.py writes it. It is a list if it has `options`, and else a slider.
 *
 * @typedef {object} Control
 * @property {string} name The parameter that it sets.
 * @property {string} label
 * @property {number | string | boolean} first Its value when the page opens.
 * @property {[string, *][]} [options] The text and the value of each entry of a list.
 * @property {number} [min]
 * @property {number} [max]
 * @property {number} [step]
 * @property {boolean} [whole] Whether Python takes the value as an int.
 * @property {?string} [atMost] The name of a parameter that this one may not exceed.
 */

// A message quotes at most so many characters of a text, which may come from anybody's link.
const LONGEST_QUOTE = 30;

class Form {
  /** @type {Object<string, HTMLInputElement | HTMLSelectElement>} By the control's name. */
  inputs = {};
  /** @type {Object<string, HTMLElement>} The number beside each slider, by the control's name. */
  readouts = {};

  /**
   * @param {string} idPrefix Keeps the inputs' ids apart from those of other explorers.
   * @param {Control[]} controls
   */
  constructor(idPrefix, controls) {
    this.controls = controls;
    this.element = makeElement("div", { className: "controls" });
    for (const control of controls) this.addControl(control, idPrefix + control.name);
    this.reset();
  }

  addControl(control, id) {
    const input = makeInput(control);
    input.name = control.name;
    input.id = id;
    input.autocomplete = "off";
    const label = makeElement("label", { htmlFor: id }, control.label);
    const readout = makeElement("span", { ariaHidden: "true", hidden: Boolean(control.options) });

    this.inputs[control.name] = input;
    this.readouts[control.name] = readout;
    this.element.append(makeElement("div", {}, label, input, readout));
  }

  /**
   * Read the controls. This also ends each slider at the control that limits it, and writes the
   * numbers beside the sliders.
   *
   * @returns {Object<string, *>} Each control's value, by its name.
   */
  read() {
    const values = {};
    for (const control of this.controls) {
      const input = this.inputs[control.name];
      if (control.atMost in values) input.max = values[control.atMost];
      values[control.name] = readInput(input, control);
      this.readouts[control.name].textContent = values[control.name];
    }
    return values;
  }

  /** Give every control its first value. */
  reset() {
    this.set({});
  }

  /**
   * Set each control to its text. One that has no text, or a wrong one, gets its first value.
   *
   * @param {Object<string, string>} texts By the control's name.
   * @returns {string[]} A sentence for each text that was refused.
   */
  set(texts) {
    const unknown = Object.keys(texts).filter((name) => !Object.hasOwn(this.inputs, name));
    const refusals = unknown.map((name) => `There is no control ${name.slice(0, LONGEST_QUOTE)}.`);
    for (const control of this.controls) {
      const input = this.inputs[control.name];
      const text = texts[control.name];
      this.read(); // This applies the limit that an earlier control sets to this one.
      if (text === undefined) {
        input.value = control.first;
      } else if (!this.tryText(control, text)) {
        input.value = control.first;
        refusals.push(describeRefusal(control, input, text));
      }
    }
    this.read();
    return refusals;
  }

  /** Put a text into a control, and return whether the control then has that very value. */
  tryText(control, text) {
    const input = this.inputs[control.name];
    if (control.options) {
      const option = control.options.find(([, value]) => textMeans(text, value));
      input.value = option ? option[1] : control.first;
    } else {
      input.value = text; // A slider silently takes the nearest value that it offers.
    }
    return textMeans(text, this.read()[control.name]);
  }

  /** Hide and disable every control but those of these names. */
  keepOnly(names) {
    for (const [name, input] of Object.entries(this.inputs)) {
      const unwanted = !names.includes(name);
      input.disabled = unwanted;
      input.parentNode.hidden = unwanted;
    }
  }
}

/** @param {Control} control */
function makeInput({ options, min, max, step }) {
  if (!options) return makeElement("input", { type: "range", min, max, step });
  const entries = options.map(([text, value]) => new Option(text, value));
  return makeElement("select", {}, ...entries);
}

/** Return an input's value in its own type. The input itself holds only a string. */
function readInput(input, control) {
  if (!control.options) return input.valueAsNumber;
  const index = Math.max(input.selectedIndex, 0); // The index is -1 while nothing is selected.
  const [, value] = control.options[index];
  return value;
}

/** Return whether a text spells this value. "4" and "4.0" both mean 4, but "" does not mean 0. */
function textMeans(text, value) {
  if (text === String(value)) return true;
  return text.trim() !== "" && Number(text) === value;
}

function describeRefusal(control, input, text) {
  const values = control.options?.map(([, value]) => value);
  const allowed = values
    ? `one of ${values.join(", ")}`
    : `from ${input.min} to ${input.max}, in steps of ${input.step}`;
  return `${control.label} must be ${allowed}, not “${text.slice(0, LONGEST_QUOTE)}”.`;
}
