package prompts

// What call takers hear. No caller does, so no pack changes it.
const (
	PressToAccept  = "Emergency call. Press any key."
	ListeningOnly  = "Listening only."
	CallerTexts    = "The caller is sending text messages."
	Emergency      = "Emergency."
	NoEmergency    = "No emergency."
	Misdial        = "Misdial."
	Background     = "Background only."
	WrongAgency    = "Wrong agency."
	Transferring   = "Transferring."
	TransferFailed = "The transfer failed."
	NotUnderstood  = "Not understood."
)

// ForCallTakers lists those wordings.
func ForCallTakers() []string {
	return []string{
		PressToAccept, ListeningOnly, CallerTexts, Emergency, NoEmergency, Misdial, Background, WrongAgency, Transferring, TransferFailed, NotUnderstood,
	}
}

// What they hear of a case in shadow mode.
const (
	ShadowHangUp  = "This caller has hung up. Call them back by hand."
	ShadowNoUnits = "Shadow mode. No units are sent. Enter the incident by hand."
	ShadowNoTexts = "Shadow mode. Your replies are not sent."
)

// ForShadow lists those wordings.
func ForShadow() []string { return []string{ShadowHangUp, ShadowNoUnits, ShadowNoTexts} }
