// What JupyterLab loads. It calls `init` with the packages that it shares, and then `get` for the plugin.
(() => {
  const folder = document.currentScript.src;
  let packages;
  const shared = async name => (await Object.values(packages[name])[0].get())();

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["relialib-slides"] = {
    init(scope) {
      packages = scope;
    },
    async get() {
      const href = new URL("slides.css", folder);
      document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href }));
      const { makePlugin } = await import(new URL("plugin.js", folder));
      const plugin = await makePlugin(shared);
      return () => ({ __esModule: true, default: plugin });
    },
  };
})();
