//! A YAML file that has been parsed: into types, and from a value back to its line.

use super::{
    InputError, PathSegment, Source,
    tree::{Node, Value, normalise_key},
    yaml,
};
use serde::de::DeserializeOwned;

#[derive(Debug)]
pub struct Document {
    pub source: Source,
    root: Node,
}

impl Document {
    pub fn parse(source: Source) -> Result<Self, InputError> {
        Ok(Self {
            root: yaml::parse(&source, &|_| true)?,
            source,
        })
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T, InputError> {
        if matches!(self.root.value, Value::Missing) {
            let error = InputError::new(
                "the file is empty",
                "`dotbench init` writes examples to start from",
            );
            return Err(self.source.point(error, 1, 1));
        }
        T::deserialize(&self.root)
            .map_err(|fault| self.point(fault.error, fault.node.unwrap_or(self.root.id)))
    }

    /// Once its values have been read.
    pub fn into_locator(self) -> ErrorLocator {
        ErrorLocator(self.source)
    }

    pub fn has_key(&self, key: &'static str) -> bool {
        self.root.child(PathSegment::Name(key)).is_some()
    }

    /// How many items the lists under this key hold, at any depth.
    pub fn count_items_under(&self, key: &'static str) -> usize {
        self.root.items_under(key)
    }

    /// Points an error at the value that `path` leads to, or as near to it as the path goes.
    pub fn locate_error(&self, path: &[PathSegment], error: InputError) -> InputError {
        let mut node = &self.root;
        for &key in path {
            let Some(child) = node.child(key) else { break };
            node = child;
        }
        self.point(error, node.id)
    }

    fn point(&self, error: InputError, id: usize) -> InputError {
        let (line, column) = yaml::place(&self.source, id);
        self.source.point(error, line, column)
    }
}

/// A document without its tree, which is ten times the size of its text. An error parses it again.
#[derive(Debug)]
pub struct ErrorLocator(pub Source);

impl ErrorLocator {
    pub fn locate_error(&self, path: &[PathSegment], error: InputError) -> InputError {
        let is_on_the_path = |key: &str| {
            path.windows(2).any(|pair| matches!(pair, [PathSegment::Name(name), PathSegment::Index(_)] if *name == normalise_key(key)))
        };
        yaml::parse(&self.0, &is_on_the_path).map_or_else(
            |flaw| flaw,
            |root| {
                Document {
                    source: self.0.clone(),
                    root,
                }
                .locate_error(path, error)
            },
        )
    }
}
