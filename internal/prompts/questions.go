package prompts

// YesOrNo follows a spoken question to a caller who cannot speak.
const YesOrNo = "For yes, press 1 or tap once. For no, press 2 or tap twice."

// Question is one that a call taker can put with one key.
type Question struct {
	Text    string `json:"text"`
	YesOrNo bool   `json:"yes_no"`
}

// Questions are the built-in ones. None names the police, or says that anyone is coming (safety rule 4).
func Questions() []Question {
	return []Question{
		{"Where are you?", false},
		{"What is your emergency?", false},
		{"Do you need help?", true},
		{"Is anyone hurt or sick?", true},
		{"Is there a fire?", true},
		{"Is someone threatening you?", true},
		{"Are there weapons?", true},
		{"Is it safe for you to talk?", true},
		{"Stay on the line.", false},
	}
}
