# Completion for callagent in fish. To load it: callagent completion fish | source

function __callagent_complete
    set -l words (commandline --current-process --tokenize --cut-at-cursor)
    set -l typed (commandline --current-token --cut-at-cursor)
    set -l program (string replace -r '^~/' $HOME/ -- $words[1])
    set -e words[1]
    set -l reply ($program __complete -- $words "$typed" 2>/dev/null)
    set -l paths $reply[1]
    set -e reply[1]

    set -l flag (string match -r -- '^--[^=]+=' "$typed")
    set -l value (string replace -r -- '^--[^=]+=' '' "$typed")
    switch "$paths"
        case files
            set -a reply (__fish_complete_path "$value")
        case folders
            set -a reply (__fish_complete_directories "$value")
    end
    string join \n -- "$flag"$reply
end

complete --command callagent --no-files --arguments '(__callagent_complete)'
