// java Saxon.java FILE SECONDS: parses the document, which is not timed, and prints the seconds of the
// best run of the query on standard input. A run compiles it, and writes its result to nowhere.
import java.io.File;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import net.sf.saxon.s9api.Processor;
import net.sf.saxon.s9api.SaxonApiException;
import net.sf.saxon.s9api.Serializer;
import net.sf.saxon.s9api.XQueryEvaluator;
import net.sf.saxon.s9api.XdmNode;

public class Saxon {
    static double secondsOf(Processor processor, XdmNode document, String query)
        throws SaxonApiException {
        long start = System.nanoTime();
        XQueryEvaluator evaluator = processor.newXQueryCompiler().compile(query).load();
        Serializer nowhere = processor.newSerializer(OutputStream.nullOutputStream());
        nowhere.setOutputProperty(Serializer.Property.METHOD, "adaptive");
        evaluator.setContextItem(document);
        evaluator.run(nowhere);
        return (System.nanoTime() - start) / 1e9;
    }

    public static void main(String[] arguments) throws Exception {
        Processor processor = new Processor(false);
        XdmNode document = processor.newDocumentBuilder().build(new File(arguments[0]));
        String query = new String(System.in.readAllBytes(), StandardCharsets.UTF_8);
        double allowed = Double.parseDouble(arguments[1]), spent = 0;
        double best = secondsOf(processor, document, query);
        for (int runs = 0; runs < 2 || (runs < 200 && spent < allowed); runs++) {
            double seconds = secondsOf(processor, document, query);
            spent += seconds;
            best = Math.min(best, seconds);
        }
        System.out.println(best);
    }
}
