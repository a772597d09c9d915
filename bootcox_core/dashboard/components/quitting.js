// On Quit, every tab leaves the app for this page, or Streamlit would report a lost connection.
window.bootcoxStopping ??= new BroadcastChannel("bootcox-stopping");
window.bootcoxStopping.onmessage = () => {
  const page = `<!doctype html><html lang="en" style="color-scheme: light dark">
    <title>BootCox has stopped</title>
    <body style="font-family: system-ui, sans-serif; text-align: center; padding-top: 25vh">
    <h1>BootCox has stopped</h1>
    <p>You can close this tab. To go on working, start BootCox again.`;
  window.onbeforeunload = null;
  location.replace(URL.createObjectURL(new Blob([page], { type: "text/html" })));
};
