//! Boxed display, by the library's `DISPLAY` in a workspace of its own.

use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Context, Error, Object, Result, Value};
use aplc_workspace::{Content, Loader, Memory};

pub struct Boxes(Box<Context>);

impl Boxes {
    pub fn new(session: &Context) -> Result<Self> {
        let (mut context, files) = (Box::new(Context::new(Dialect::standard())), Memory::default());
        // Its errors are the caller's, and must not suspend it.
        (context.stack_limit, context.traps) = (session.stack_limit, 1);
        aplc_eval::install(&mut context);
        let mut loader = Loader::new(&files, Default::default());
        loader.add_text("", ")COPY 1 DISPLAY").map_err(crate::workspace::loading::refusal)?;
        for entry in loader.finish().workspace.entries {
            if let Content::Function(function) = entry.content {
                crate::session::evaluator(&context).fix(&mut context, &function.text(), true)?;
            }
        }
        Ok(Self(context))
    }

    pub fn picture(&mut self, value: Value, precision: usize) -> Result<Value> {
        self.0.settings.print_precision = precision;
        let name = self.0.names.intern("DISPLAY")?;
        let Object::Function(display) = self.0.names.get(name) else {
            return Err(Error::value("the library has no DISPLAY"));
        };
        display
            .apply(&mut self.0, None, value)
            .map_err(|error| Error::new(error.kind.clone(), error.cause.clone()))
    }
}
