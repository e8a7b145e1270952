description: Artificial bee colony
