package toy;

/** A loader at its smallest: it starts first, and then starts the game. */
public final class Kindling {
    public static void main(String[] arguments) throws Exception {
        System.out.println("Kindling strikes a match, and the game catches.");
        Class.forName("toy.Server").getMethod("main", String[].class).invoke(null, (Object) arguments);
    }
}
