//! How much evidence convinces. The less a label's name says, the more rules must agree.

/// A part of a whole, in percent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share(pub usize);

impl Share {
    pub fn of(part: usize, whole: usize) -> Share {
        Share(100 * part / whole.max(1))
    }

    pub fn is_reached(self, part: usize, whole: usize) -> bool {
        100 * part >= self.0 * whole
    }
}

/// So many rules must have a label, and such a share of those with the import.
pub struct Quorum {
    pub rules: usize,
    pub share: Share,
}

/// A label that is named for the import, as `@zlib` is for `zlib.h`, needs only a clear majority:
/// many rules lean on a dependency for it.
pub const FOR_A_TELLING_NAME: Share = Share(60);

/// A name with a word of the import and words of its own, as `:file_util` for `util.h`, needs a
/// second rule, since one may have it for something else.
pub const FOR_A_PARTLY_TELLING_NAME: Quorum = Quorum { rules: 2, share: FOR_A_TELLING_NAME };

/// Such a label may also serve another import in each rule, as a library with two headers does.
pub const FOR_A_SHARED_LIBRARY: Quorum = Quorum { rules: 3, share: Share(80) };

/// A label of a large repository that is named for the import has many neighbours with the same
/// claim. If other imports explain it, only a near unanimous crowd shows that it serves this one.
pub const FOR_ONE_OF_MANY: Quorum = Quorum { rules: 8, share: Share(90) };

/// A name that says nothing must be there for no other reason. One rule is a coincidence.
pub const FOR_A_SILENT_NAME: Quorum = Quorum { rules: 2, share: Share(75) };

/// And of the rules that have it for no known reason, so many must have the import. This keeps out
/// what every rule has, such as an allocator.
pub const SPECIFICITY_OF_A_SILENT_NAME: Share = Share(50);

/// A repository of which so few labels are used, such as `ssl` and `crypto`, counts as one library.
pub const LABELS_OF_A_SMALL_REPOSITORY: usize = 2;

/// For the headers of one folder together. It takes more rules than for one header, because each
/// of them may have been seen only once.
pub const FOR_A_FOLDER: Quorum = Quorum { rules: 4, share: Share(75) };

/// A convincing label is tied with the best while it has this much of the best one's count of rules
/// in which nothing else explains it, of all rules, and of its specificity. They are applied in
/// that order. Specificity is the noisiest, so it gets the most room.
pub const TIED_IN_UNEXPLAINED_RULES: Share = Share(80);
pub const TIED_IN_ALL_RULES: Share = Share(85);
pub const TIED_IN_SPECIFICITY: Share = Share(70);

/// A provider that fewer rules have may be a chance companion of a rival that more have.
pub const RULES_FOR_A_SETTLED_PROVIDER: usize = 3;

/// A local label may wrap the provider if so many importers have it for no known reason, or if
/// importers are such a share of the rules that do. A base library that all rules have is neither.
pub const RULES_FOR_A_WRAPPER: usize = 3;
pub const SPECIFICITY_OF_A_WRAPPER: Share = Share(25);

/// A guess is made only if it predicts the own dependency of this share of the rules that are left
/// out in turn. One odd rule should not stop what all others show.
pub const PREDICTED: Share = Share(75);

/// So many rules are left out. Where more have the label, none of them decides anything alone.
pub const MOST_LEFT_OUT: usize = 12;

/// Each decision can free a label for another import. Longer chains of that are not followed, so
/// that the time stays in proportion to the number of imports.
pub const ROUNDS_FOR_SILENT_NAMES: usize = 4;

/// How often the lessons are applied to the rules and learnt again, which a second run would do.
pub const MOST_REPEATS: usize = 3;
