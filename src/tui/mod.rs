use crate::{input::*, model::*, scheduler::*};
#[derive(Debug, thiserror::Error)]
pub enum TuiError {
    #[error("x")]
    NoTerminal,
    #[error("x")]
    Run(RunError),
}
pub struct Opening;
impl Opening {
    pub fn new(_: &Loaded, _: Overrides, _: Options) -> Result<Self, InputError> {
        Ok(Self)
    }
}
pub fn run(_: Opening, _: bool) -> Result<(), TuiError> {
    Ok(())
}
pub fn parse_keys(_: &str) -> Result<Vec<u8>, String> {
    Ok(vec![])
}
pub fn screenshot(_: Opening, _: &[u8], _: (u16, u16), _: bool, _: bool) -> Result<String, TuiError> {
    Ok(String::new())
}
