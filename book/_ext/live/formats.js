// Tables and settings in other forms: as the page stores them, as CSV, and as Python.

/**
 * A table that was computed when the book was built.
 *
 * @typedef {object} StoredTable
 * @property {string[]} columns
 * @property {Array[]} data Each row's values, in the order of `columns`.
 */

/**
 * @param {StoredTable} table
 * @returns {Row[]}
 */
function rowsOf({ columns, data }) {
  return data.map((values) => {
    const cells = columns.map((column, i) => [column, values[i]]);
    return Object.fromEntries(cells);
  });
}

/**
 * @param {Row[]} rows
 * @returns {string} CSV with a header. A null becomes an empty cell.
 */
function toCsv(rows) {
  const header = Object.keys(rows[0]);
  const body = rows.map(Object.values);
  return [header, ...body].map(csvLine).join("");
}

function csvLine(values) {
  return `${values.map(csvCell).join(",")}\n`;
}

function csvCell(value) {
  const needsQuotes = /[",\n]/.test(value);
  return needsQuotes ? `"${value.replaceAll('"', '""')}"` : value;
}

/**
 * @param {string} template Python code, with `$name` wherever a control's value belongs.
 * @param {Control[]} controls
 * @param {Object<string, *>} settings Each control's value, by its name.
 * @returns {string} The code with those values in it.
 */
function fillInPython(template, controls, settings) {
  return template.replace(/\$(\w+)/g, (_, name) => {
    const control = controls.find((candidate) => candidate.name === name);
    return pythonLiteral(settings[name], control);
  });
}

function pythonLiteral(value, control) {
  if (typeof value === "boolean") return value ? "True" : "False";
  const isRoundFloat = Number.isInteger(value) && !control.whole;
  return isRoundFloat ? `${value}.0` : JSON.stringify(value);
}
