// An explorer's controls, and their values in a link.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

class Form {
  constructor(prefix, controls) {
    Object.assign(this, { prefix, controls, inputs: {}, outputs: {} });
    this.element = make("div", { className: "controls" }, ...controls.map((c) => this.field(c)));
    this.set({});
  }

  field({ name, label, options, min, max, step }) {
    const input = (this.inputs[name] = options
      ? make("select", {}, ...options.map(([text, value]) => new Option(text, value)))
      : make("input", { type: "range", min, max, step }));
    Object.assign(input, { name, id: `${this.prefix}${name}`, autocomplete: "off" });
    this.outputs[name] = make("span", { ariaHidden: "true", hidden: Boolean(options) });
    return make("div", {}, make("label", { htmlFor: input.id }, label), input, this.outputs[name]);
  }

  // Reading also ties each bound to its control, and writes the numbers beside the sliders.
  read() {
    const values = {};
    for (const { name, options, atMost } of this.controls) {
      const input = this.inputs[name];
      if (atMost in values) input.max = values[atMost];
      values[name] = options ? options[Math.max(input.selectedIndex, 0)][1] : input.valueAsNumber;
      this.outputs[name].textContent = values[name];
    }
    return values;
  }

  // Sets each control to its text here, or else to its first value. Says what it had to refuse.
  set(texts) {
    const refused = Object.keys(texts)
      .filter((name) => !Object.hasOwn(this.inputs, name))
      .map((name) => `There is no control ${name.slice(0, 30)}.`);
    for (const { name, label, first, options } of this.controls) {
      const input = this.inputs[name], text = texts[name];
      const means = (value) => String(value) === text || (text.trim() && value === Number(text));
      this.read(); // for the bound that an earlier control sets
      input.value = (text !== undefined && options ? options.find(([, v]) => means(v))?.[1] : text) ?? first;
      if (text === undefined || means(this.read()[name])) continue;
      input.value = first;
      const allowed = options
        ? `one of ${options.map(([, value]) => value).join(", ")}`
        : `from ${input.min} to ${input.max}, in steps of ${input.step}`;
      refused.push(`${label} must be ${allowed}, not “${text.slice(0, 30)}”.`);
    }
    this.read();
    return refused;
  }

  readLink() {
    const ours = [...new URLSearchParams(location.search)].filter(([key]) => key.startsWith(this.prefix));
    return this.set(Object.fromEntries(ours.map(([key, text]) => [key.slice(this.prefix.length), text])));
  }

  // This page's address, with the values that are not the first ones.
  link() {
    const url = new URL(location), values = this.read();
    for (const key of [...url.searchParams.keys()]) {
      if (key.startsWith(this.prefix)) url.searchParams.delete(key);
    }
    for (const { name, first } of this.controls) {
      if (values[name] !== first) url.searchParams.set(this.prefix + name, values[name]);
    }
    return url;
  }
}
