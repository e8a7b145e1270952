description: Bee colony that draws from the problem's prior
