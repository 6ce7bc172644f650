# Completion for callagent in bash. To load it: source <(callagent completion bash)

_callagent() {
  local line=${COMP_LINE:0:COMP_POINT} words reply
  # COMP_WORDS is also split at = and :. Without -r, read keeps a word with an escaped space whole.
  # The x stands for the cursor, so that an empty last word is kept.
  # shellcheck disable=SC2162
  IFS=$' \t\n' read -a words <<<"${line}x"
  words[${#words[@]} - 1]=${words[${#words[@]} - 1]%x}

  local IFS=$'\n'
  read -r -d '' -a reply < <("${1/#\~\//$HOME/}" __complete -- "${words[@]:1}" 2>/dev/null)
  COMPREPLY=("${reply[@]:1}")
  COMPREPLY=("${COMPREPLY[@]%%$'\t'*}")
  # The shell offers paths when no word fits.
  case ${reply[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
  esac
}

complete -F _callagent callagent
