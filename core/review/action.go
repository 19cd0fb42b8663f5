package review

// KindRevocation is a problem with the revocation lists of the authority's signers.
const KindRevocation = "revocation"

// NeedsAction reports whether the verdict asks somebody to act. Every kind of monitoring goes by it.
func (t Today) NeedsAction() bool { return t.Verdict == Damaged || t.Verdict == Attention }
