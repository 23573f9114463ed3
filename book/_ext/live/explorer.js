// The <arrm-explorer> element. Its `definition` attribute is written by definition.py.

const MOST_WORKERS = 16;
const OURS = "The chart shows the book’s own curves";

function toCsv(rows) {
  const cell = (value) => (/[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)];
  return lines.map((line) => `${line.map(cell).join()}\n`).join("");
}

function toPython(value, { whole }) {
  if (typeof value === "boolean") return value ? "True" : "False";
  return Number.isInteger(value) && !whole ? `${value}.0` : JSON.stringify(value);
}

class Explorer extends HTMLElement {
  static engine = loadEngine;
  table = []; // the rows on the chart

  connectedCallback() {
    if (this.form) return;
    this.definition = JSON.parse(this.getAttribute("definition"));
    this.form = new Form(`${this.getAttribute("name")}.`, this.definition.controls);
    this.lay(this.form.readLink());
    this.ariaBusy = false;
    if (!ENGINE.module) {
      this.giveUp("This copy of the book was built without numba, so nothing can be rerun here.");
    } else if (!window.WebAssembly || !window.Worker) {
      this.giveUp("This browser has no WebAssembly or no workers, so nothing can be rerun here.");
    } else {
      this.showStored(`${OURS}.`);
      const watcher = new IntersectionObserver((changes) => {
        if (!changes.some((change) => change.isIntersecting)) return;
        watcher.disconnect();
        if (!this.settings) this.start();
      });
      watcher.observe(this);
    }
  }

  lay(refused) {
    const button = (text, onclick) => make("button", { type: "button", onclick }, text);
    const { caption } = this.definition;
    this.refused = make("p", { className: "refused", hidden: !refused.length });
    this.refused.append(`Part of this link was ignored. ${refused.join(" ")}`);
    this.progress = make("progress", { value: 0, ariaLabel: "Runs done" });
    this.stopper = button("Stop", () => (this.ariaBusy === "true" ? this.stop() : this.start()));
    this.status = make("span", { role: "status" });
    const reset = button("Reset", () => { this.form.set({}); this.moved(); });
    this.actions = make("span", {}, this.stopper, reset, this.progress);
    this.chart = make("arrm-chart");
    this.chart.setAttribute("alt", caption);
    this.caption = make("p", { className: "caption" });
    this.download = make("a", { download: `${this.getAttribute("name")}.csv` }, "Download the table");
    this.link = make("a", { onclick: (event) => this.copyLink(event) }, "Link to these settings");
    this.python = make("pre", { tabIndex: 0 });
    this.details = make("details", {}, make("summary", {}, "Show the Python that makes it"), this.python);
    this.replaceChildren(
      this.refused, this.form.element, make("div", { className: "bar" }, this.actions, this.status),
      this.chart, this.caption, make("div", { className: "bar" }, this.download, this.link), this.details,
    );
    for (const event of ["input", "change"]) this.addEventListener(event, () => this.moved(), true);
    this.relink();
  }

  get variant() {
    const { variants, cases } = this.definition, values = this.form.read();
    return variants.find((variant) => cases.every((name) => variant.values[name] === values[name]));
  }

  get runs() { return this.settings.runs ?? 1; }

  moved() {
    if (JSON.stringify(this.form.read()) === JSON.stringify(this.settings)) return;
    this.refused.hidden = true;
    this.relink();
    // An address that holds settings must not go on to name others than those shown.
    if (location.search.includes(this.form.prefix)) history.replaceState(null, "", this.form.link());
    if (this.excuse) this.showStored(this.excuse);
    else this.start();
  }

  relink() {
    this.link.href = Object.assign(this.form.link(), { hash: this.id });
    this.link.textContent = "Link to these settings";
  }

  async copyLink(event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.replaceState(null, "", this.link.href);
    try {
      await navigator.clipboard.writeText(this.link.href);
      this.link.textContent = "Link copied";
    } catch {
      this.link.textContent = "The link is in the address bar";
    }
  }

  // Runs already made are kept if only their number has changed.
  async start() {
    const settings = this.form.read(), but = (values) => JSON.stringify({ ...values, runs: 0 });
    if (!this.work || but(settings) !== but(this.settings)) {
      this.work = new Work(this.variant, this.definition.controls, settings);
    }
    Object.assign(this, { settings, began: performance.now(), rested: 0 });
    this.crew?.stop();
    this.say("Working…", true, 0);
    try {
      const { module, ask } = await loadEngine();
      if (settings !== this.settings || this.ariaBusy !== "true") return;
      const { variant, points, done } = this.work;
      const size = Math.min(variant.job === "run" ? navigator.hardwareConcurrency || 2 : 1, MOST_WORKERS);
      this.crew ??= new Crew(module, size, (results) => this.receive(results), (error) => this.crash(error));
      this.ask = ask;
      const width = variant.job === "run" ? ENGINE.measures.length : undefined;
      this.crew.start(variant.job, points.map(({ numbers }) => numbers), done, this.runs, width);
      this.redraw();
    } catch (error) {
      this.crash(error);
    }
  }

  receive(results) {
    if (results.every(([, , answer]) => answer.length)) {
      this.work.add(results);
      const share = this.work.done / this.runs;
      if (share > this.progress.value + 0.04) this.progress.value = share;
      this.redraw();
    } else {
      this.crew.stop();
      this.work = null;
      this.showStored(`A plan at these settings failed its proof of optimality. ${OURS} instead.`);
    }
  }

  // Drawing shares the cores with the workers, so it rests the longer, the less the curve still moves.
  async redraw() {
    const { work, settings } = this, runs = Math.min(work?.done ?? 0, this.runs);
    if (!runs || this.drawing || this.ariaBusy !== "true") return;
    const fresh = this.shown?.work !== work, last = runs === this.runs;
    if (!fresh && !last && (runs === this.shown.runs || performance.now() < this.rested)) return;
    const table = work.table(this.ask, runs);
    this.drawing = true;
    this.shown = { work, runs };
    await this.show(table, work.drawn(this.ask, table), { ...settings, runs });
    this.drawing = false;
    const now = performance.now();
    this.rested = now + Math.min(Math.max(now - this.began, 300), 2000);
    if (work === this.work && settings === this.settings && this.ariaBusy === "true") {
      const said = "runs" in settings ? `${runs} of ${this.runs} runs a point.` : "Computed in this page.";
      this.say(said, !last, work.done / this.runs);
    }
    this.redraw();
  }

  stop() {
    this.crew?.stop();
    if (this.shown?.work === this.work) this.say(`Stopped after ${this.shown.runs} of ${this.runs} runs.`);
    else this.showStored(`Stopped before the first run. ${OURS}.`);
    Object.assign(this.stopper, { textContent: "Resume", disabled: false });
  }

  crash(error) {
    console.error(error.message);
    this.crew?.dismiss();
    this.giveUp("The engine does not run in this browser, so nothing can be rerun here.");
  }

  // Only the controls that choose among the stored curves are left.
  giveUp(cause) {
    const { cases, shared } = this.definition;
    for (const [name, input] of Object.entries(this.form.inputs)) {
      input.parentNode.hidden = input.disabled = ![...cases, ...shared].includes(name);
    }
    this.work = null;
    this.actions.hidden = this.link.hidden = this.refused.hidden = true;
    this.excuse = `${cause} ${OURS}.`;
    this.showStored(this.excuse);
  }

  get stored() {
    const { book, shared } = this.definition, values = this.form.read();
    return records(this.variant.book ?? book).filter((row) => shared.every((name) => row[name] === values[name]));
  }

  showStored(sentence) {
    this.shown = null;
    this.say(sentence, false, 0);
    const rows = this.stored;
    this.show(rows, rows);
  }

  // Without `settings`, these are the stored rows.
  show(table, drawn, settings) {
    const { caption, pale, controls, specs } = this.definition, { spec, code } = this.variant;
    const datasets = { ...specs[spec].datasets, "rows-now": drawn, "rows-book": this.stored };
    this.chart.setAttribute("spec", JSON.stringify({ ...specs[spec], datasets }));
    this.table = table;
    this.caption.textContent = settings ? `${caption} ${pale}` : caption;
    this.download.href = `data:text/csv;charset=utf-8,${encodeURIComponent(toCsv(table))}`;
    this.details.hidden = !settings;
    this.python.textContent = !settings ? "" : code.replace(/\$(\w+)/g, (_, name) =>
      toPython(settings[name], controls.find((control) => control.name === name)));
    return this.chart.queue;
  }

  say(sentence, busy = false, progress = this.progress.value) {
    this.ariaBusy = busy;
    this.status.textContent = sentence;
    this.progress.value = progress;
    Object.assign(this.stopper, { textContent: "Stop", disabled: !busy });
    // While the chart is still that of other settings, it must not pass for these.
    this.classList.toggle("stale", busy && this.shown?.work !== this.work);
  }
}

document.head.append(make("style", {}, CSS));
customElements.define("arrm-explorer", Explorer);
