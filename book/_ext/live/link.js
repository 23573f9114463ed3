// An explorer's settings in the page's address, as in `?fig3.buffer_max=10`.

/** The link that leads back to an explorer's present settings. */
class SettingsLink {
  /**
   * @param {Form} form
   * @param {string} prefix Begins each of this explorer's keys in an address, such as "fig3.".
   * @param {string} anchor The id of the element to which the link scrolls.
   */
  constructor(form, prefix, anchor) {
    this.form = form;
    this.prefix = prefix;
    this.anchor = anchor;
    this.element = makeElement("a", { onclick: (event) => this.copy(event) });
  }

  /** @returns {Object<string, string>} What the page's address asks for, by the control's name. */
  textsInAddress() {
    const entries = [...new URLSearchParams(location.search)];
    const ours = entries.filter(([key]) => key.startsWith(this.prefix));
    const byName = ours.map(([key, text]) => [key.slice(this.prefix.length), text]);
    return Object.fromEntries(byName);
  }

  /** @returns {URL} The page's address, with each control that is not at its first value. */
  url() {
    const url = new URL(location);
    for (const key of [...url.searchParams.keys()]) {
      if (key.startsWith(this.prefix)) url.searchParams.delete(key);
    }
    const values = this.form.read();
    for (const { name, first } of this.form.controls) {
      if (values[name] !== first) url.searchParams.set(this.prefix + name, values[name]);
    }
    return url;
  }

  /** Point the link at the present settings. */
  update() {
    const url = this.url();
    url.hash = this.anchor;
    this.element.href = url;
    this.element.textContent = "Link to these settings";
  }

  /** If the address bar holds settings, make them the present ones, so that it cannot mislead. */
  updateAddressBar() {
    if (location.search.includes(this.prefix)) history.replaceState(null, "", this.url());
  }

  /** On a plain click, put the link into the address bar and the clipboard, and stay here. */
  async copy(event) {
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (opensElsewhere) return;
    event.preventDefault();
    history.replaceState(null, "", this.element.href);
    try {
      await navigator.clipboard.writeText(this.element.href);
      this.element.textContent = "Link copied";
    } catch {
      this.element.textContent = "The link is in the address bar";
    }
  }
}
