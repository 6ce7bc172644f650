#compdef callagent
# Completion for callagent in zsh. To load it, after compinit: source <(callagent completion zsh)

_callagent() {
  local -a reply described
  local program=${(Q)words[1]} result=1
  reply=("${(@f)$(${program/#\~\//$HOME/} __complete -- "${(@Q)words[2,CURRENT-1]}" "${(Q)PREFIX}" 2>/dev/null)}")
  compset -P 1 '--[^=]#='
  described=("${(@)${(@)reply[2,-1]}/$'\t'/:}")
  _describe callagent described && result=0
  case $reply[1] in
    files) _files && result=0 ;;
    folders) _files -/ && result=0 ;;
  esac
  return result
}

if [[ $funcstack[1] == _callagent ]]; then
  _callagent "$@" # loaded from fpath
else
  compdef _callagent callagent
fi
