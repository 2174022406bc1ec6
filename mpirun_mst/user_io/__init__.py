"""What any command-line program needs in order to deal with its user. No physics is here.

Each file stands alone; `text` is the one that most other rooms use.

    text      reading a text file, however it was saved; quoting a value in a message
    paths     paths as users type them
    shell     commands for the user to paste
    streams   printing that survives a closed pipe or a full disk
    labels    a check on pandas columns that are to be paired row by row
"""
