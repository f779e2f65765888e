// CommonJS, because only `require` loads a package both on demand and synchronously, and `load()` is synchronous.
// A bundler includes what is required inside a `try` when it is installed, and passes over it when it is not.
exports.requireDateLibrary = (missing) => {
  try {
    return {
      format: require('date-fns/format').format,
      parse: require('date-fns/parse').parse,
      parseISO: require('date-fns/parseISO').parseISO,
      tz: require('@date-fns/tz').tz,
    };
  } catch (cause) {
    throw missing(cause);
  }
};
