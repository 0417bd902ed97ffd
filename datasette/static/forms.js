// After Back, a browser shows what was last typed into a form, beside the results of what it held before.
addEventListener("pageshow", (event) => {
  if (event.persisted) for (const form of document.forms) form.reset();
});
