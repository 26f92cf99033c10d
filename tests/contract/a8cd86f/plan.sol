Route #1: 2 1
Route #2: 4 3
Cost 26.874339
