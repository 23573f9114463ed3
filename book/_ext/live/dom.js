// Short ways to make HTML elements.

/**
 * @param {string} tag
 * @param {object} [properties] They are set on the element, as in `{ className: "bar" }`.
 * @param {...(Node | string)} children A string becomes text, and is never read as HTML.
 * @returns {HTMLElement}
 */
function makeElement(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

function makeButton(text, onclick) {
  return makeElement("button", { type: "button", onclick }, text);
}
