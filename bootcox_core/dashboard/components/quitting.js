// Leaves the app for a page of its own, or Streamlit would report a lost connection.
{
  const page = document.implementation.createHTMLDocument("BootCox has stopped");
  page.documentElement.lang = "en";
  page.documentElement.style.cssText =
    "color-scheme: light dark; font-family: system-ui, sans-serif; text-align: center; padding: 25vh 1rem 0";
  page.body.appendChild(page.createElement("h1")).textContent = page.title;
  page.body.appendChild(page.createElement("p")).textContent =
    "You can close this tab. To go on working, start BootCox again.";
  window.onbeforeunload = null;
  const file = new Blob([page.documentElement.outerHTML], { type: "text/html" });
  location.replace(URL.createObjectURL(file));
}
