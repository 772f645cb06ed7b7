// Appended to a page by page_test.cpp, before a script that drives it. The verdict replaces the page.

const failures = [];
let checks = 0;

function expect(what, actual, wanted) {
  checks++;
  const isRight = wanted instanceof RegExp ? wanted.test(actual) : actual === wanted;
  if (!isRight) failures.push(`${what}: got ${JSON.stringify(actual)}, wanted ${wanted}`);
}

const textOf = (selector) => document.querySelector(selector).innerText;
const textsOf = (selector) => [...document.querySelectorAll(selector)].map((element) => element.innerText).join("|");
const click = (selector) => document.querySelector(selector).click();
const press = (...keys) => keys.forEach((key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true })));

// How many of a canvas's pixels have one of the page's colours.
function pixelsIn(selector, colour) {
  const canvas = document.querySelector(selector);
  const wanted = getComputedStyle(canvas).getPropertyValue(`--${colour}`).match(/\w\w/g).map((byte) => parseInt(byte, 16));
  const bytes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let count = 0;
  for (let at = 0; at < bytes.length; at += 4) count += wanted.every((byte, part) => bytes[at + part] === byte);
  return count;
}

function drive(script) {
  try {
    script();
  } catch (error) {
    failures.push(error.stack);
  }
  document.documentElement.textContent = failures.length ? failures.join("\n") : `${checks} checks passed`;
}
