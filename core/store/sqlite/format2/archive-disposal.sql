-- Disposal needs no table. The mark of this script says that the archive can remove entries: see erase.go.
SELECT 1;
