"""The sewage station as a kind: pumps that empty a wet well into a pressure main, by the method of STOWA 2012-48."""
