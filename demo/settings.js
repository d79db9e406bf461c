module.exports = {
  uiHost: '127.0.0.1',
  uiPort: Number(process.env.PORT),
  flowFile: 'flows.json',
  flowFilePretty: true,
  telemetry: { enabled: false },
  editorTheme: { tours: false },
};
