// An explorer's settings in the page's address, as in `?fig3.buffer_max=10`.

// The address bar is written only when the controls have rested for this long. Safari refuses more
// than 100 writes in a few seconds, and one drag of a slider can move it more often than that.
const ADDRESS_DELAY_MS = 500;

/** The link that leads back to an explorer's present settings. */
class SettingsLink {
  /** @type {number|undefined} The timer of a write to the address bar that is still to come. */
  pendingWrite;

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

  /** If the address bar holds settings, soon make them the present ones, lest it mislead. */
  updateAddressBar() {
    clearTimeout(this.pendingWrite);
    if (!location.search.includes(this.prefix)) return;
    this.pendingWrite = setTimeout(() => writeAddress(this.url()), ADDRESS_DELAY_MS);
  }

  /** On a plain click, put the link into the address bar and the clipboard, and stay here. */
  async copy(event) {
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (opensElsewhere) return;
    event.preventDefault();
    const isInAddressBar = writeAddress(this.element.href);
    try {
      await navigator.clipboard.writeText(this.element.href);
      this.element.textContent = "Link copied";
    } catch {
      this.element.textContent = isInAddressBar
        ? "The link is in the address bar"
        : "Copy this link from its context menu";
    }
  }
}

/** Put a URL into the address bar, and return whether the browser allowed it. */
function writeAddress(url) {
  try {
    history.replaceState(null, "", url);
    return true;
  } catch {
    return false;
  }
}
