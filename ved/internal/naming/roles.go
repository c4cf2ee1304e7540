package naming

import "regexp"

// What a column's name, as [Fold] leaves it, says of its role.
var (
	runName    = regexp.MustCompile(`^(#|real name|input run id|%?eval id)$`)
	idName     = regexp.MustCompile(`^((run|sim|simulation|real|reali[sz]ation|sample|case|member|row|job|trial) ?(id|no\.?|nr\.?|number|name|#)?|(.+[ .])?id|index|no\.|nr\.?|name|label)$`)
	dateName   = regexp.MustCompile(`(?i)^(date|datum|fecha|timestamp)$`)
	remarkName = regexp.MustCompile(`^(notes?|comments?|remarks?|description|message|memo|bemerkung(en)?|kommentar|remarques?|commentaires?|comentarios?|备注|備考)$`)
)

// IsRunName reports whether a column of this name is never data, as PEST++'s
// real_name and input_run_id and Dakota's eval_id are not.
func IsRunName(name string) bool { return runName.MatchString(Fold(name)) }

// IsIDName reports whether the name is one that labels usually have.
func IsIDName(name string) bool { return IsRunName(name) || idName.MatchString(Fold(name)) }

// IsRemarkName reports whether the name is one that remarks usually have.
func IsRemarkName(name string) bool { return remarkName.MatchString(Fold(name)) }

// indexName matches what pandas and R call an index that they read back.
var indexName = regexp.MustCompile(`^(|Unnamed: 0(\.\d+)?|\.\.\.1)$`)

// IsIndexName reports whether the name is that of an unnamed index.
func IsIndexName(text string) bool { return indexName.MatchString(text) }

// IsDateName reports whether the name is one that dates usually have.
func IsDateName(name string) bool { return dateName.MatchString(name) }
