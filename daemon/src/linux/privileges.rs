//! Giving up root and every capability, before the first byte from a stranger is read.

use std::io;

use nix::errno::Errno;
use nix::unistd::{self, Gid, Uid, User};
use rustix::process::{parent_process_death_signal, set_parent_process_death_signal};
use rustix::thread::{self, CapabilitySet, CapabilitySets};

use crate::Failure;

const NOBODY: u32 = 65534;

/// Whom root is to become.
pub(super) struct Account {
    uid: Uid,
    gid: Gid,
    was_named: bool,
}

impl Account {
    pub fn find(name: Option<&str>) -> Result<Self, Failure> {
        let word = name.unwrap_or("nobody");
        let user = word
            .parse()
            .map_or_else(|_| User::from_name(word), |uid| User::from_uid(Uid::from_raw(uid)));
        match (user.ok().flatten(), name) {
            (Some(User { uid, gid, .. }), _) => Ok(Self { uid, gid, was_named: name.is_some() }),
            (None, Some(name)) => Err(Failure::Input(format!("--user: there is no user `{name}`"))),
            (None, None) => Ok(Self { uid: NOBODY.into(), gid: NOBODY.into(), was_named: false }),
        }
    }

    /// It must be called while the process has one thread, since capabilities are a thread's own.
    pub fn give_up_privileges(&self) -> io::Result<()> {
        // This takes a capability that a service may not have been given, and is then not needed.
        for capability in CapabilitySet::all().iter() {
            _ = thread::remove_capability_from_bounding_set(capability);
        }
        let (parent, on_its_death) = (rustix::process::getppid(), parent_process_death_signal()?);
        if self.was_named && self.uid != unistd::geteuid()
            || !self.was_named && unistd::geteuid().is_root()
        {
            let Self { uid, gid, .. } = *self;
            let changed = unistd::setresgid(gid, gid, gid)
                .and_then(|()| unistd::setgroups(&[]))
                .and_then(|()| unistd::setresuid(uid, uid, uid));
            match changed {
                // The root of a user namespace is an ordinary user, who has no other to become.
                Err(Errno::EINVAL) if !self.was_named => {}
                Err(error) if !self.was_named => {
                    log::warn!("still root, with no capabilities: {error}")
                }
                changed => changed?,
            }
        }
        // A change of user has cleared it, and whoever started the daemon relies on it.
        set_parent_process_death_signal(on_its_death)?;
        if on_its_death.is_some() && rustix::process::getppid() != parent {
            return Err(io::Error::other("the process that started it has ended"));
        }
        let none = CapabilitySet::empty();
        thread::set_capabilities(
            None,
            CapabilitySets { effective: none, permitted: none, inheritable: none },
        )?;
        Ok(thread::set_no_new_privs(true)?)
    }
}
