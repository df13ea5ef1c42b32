(:~
 : A web application that searches and edits library.xml:
 :
 :   xylem load library examples/library.xml
 :   xylem module add examples/webapp.xqm
 :   xylem serve --app 127.0.0.1:8080
 :
 : Then open http://127.0.0.1:8080/ and log in. A user who may only read can search.
 :)
module namespace app = "urn:xylem:examples:library";

declare variable $app:library := db:get("library")/library;

(: Pages :)

declare %private function app:page($title as xs:string, $content as item()*) {
  web:response-header(
    map { "method": "html", "html-version": "5" },
    map { "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'" }),
  <html lang="en">
    <head>
      <title>{ $title }</title>
      <meta name="viewport" content="width=device-width"/>
      <link rel="stylesheet" href="/style.css"/>
    </head>
    <body>
      <nav><a href="/">Library</a> <a href="/new">Add a book</a> <span>{ user:current() }</span></nav>
      <main>
        <h1>{ $title }</h1>
        { session:get("news") ! <p role="status">{ . }</p>, session:delete("news"), $content }
      </main>
    </body>
  </html>
};

declare %private function app:form($action as xs:string, $book as element(book)?) {
  <form method="post" action="{ $action }">
    <label>Title <input name="title" value="{ $book/title }" required=""/></label>
    <label>Authors, one a line
      <textarea name="authors">{ string-join($book/author, "&#10;") }</textarea></label>
    <label>Year <input name="year" type="number" value="{ $book/@year }" required=""/></label>
    { if (not($book)) then
      <label>Shelf <select name="shelf">{
        $app:library/shelf ! <option>{ string(@topic) }</option>
      }</select></label> }
    <button>Save</button>
  </form>
};

declare %private function app:book($id as xs:string) as element(book) {
  $app:library//book[@id = $id] otherwise web:error(404, "There is no such book.")
};

declare %private function app:row($book as element(book)) {
  <tr>
    <td><a href="/books/{ encode-for-uri($book/@id) }">{ $book/title/node() }</a></td>
    <td>{ for $author at $place in $book/author return (text { ", " }[$place > 1], $author/node()) }</td>
    <td>{ string($book/@year) }</td>
  </tr>
};

declare
  %rest:GET %rest:path("/") %rest:query-param("q", "{$words}", "")
function app:search($words as xs:string) {
  let $books :=
    if (normalize-space($words))
    then ft:mark($app:library//book[. contains text { $words } all words using stemming], "mark")
    else $app:library//book
  return app:page("Books", (
    <form role="search">
      <input type="search" name="q" value="{ $words }" aria-label="Words"/>
      <button>Search</button>
    </form>,
    if ($books)
    then <table><tr><th>Title</th><th>Authors</th><th>Year</th></tr>{ $books ! app:row(.) }</table>
    else <p>No book has these words.</p>))
};

declare %rest:GET %rest:path("/new") function app:new() {
  app:page("Add a book", app:form("/books", ()))
};

declare %rest:GET %rest:path("/books/{$id}") function app:edit($id as xs:string) {
  let $address := "/books/" || encode-for-uri($id)
  return app:page("Edit a book", (
    app:form($address, app:book($id)),
    <form method="post" action="{ $address }/delete"><button>Delete</button></form>))
};

(: Changes :)

declare %private function app:fields($title as xs:string, $authors as xs:string) {
  if (not(normalize-space($title))) then web:error(400, "A book needs a title."),
  <title>{ normalize-space($title) }</title>,
  tokenize($authors, "\n") ! normalize-space()[.] ! <author>{ . }</author>
};

declare %private %updating function app:finish($news as xs:string) {
  update:output((session:set("news", $news), web:redirect("/")))
};

declare
  %rest:POST %rest:path("/books")
  %rest:form-param("title", "{$title}")
  %rest:form-param("authors", "{$authors}", "")
  %rest:form-param("year", "{$year}")
  %rest:form-param("shelf", "{$topic}")
  %updating
function app:add($title as xs:string, $authors as xs:string, $year as xs:integer, $topic as xs:string) {
  insert node
    <book id="{ random:uuid() }" year="{ $year }">{ app:fields($title, $authors) }<copies>1</copies></book>
  into $app:library/shelf[@topic = $topic] otherwise web:error(400, "There is no such shelf."),
  app:finish("The book was added.")
};

declare
  %rest:POST %rest:path("/books/{$id}")
  %rest:form-param("title", "{$title}")
  %rest:form-param("authors", "{$authors}", "")
  %rest:form-param("year", "{$year}")
  %updating
function app:save($id as xs:string, $title as xs:string, $authors as xs:string, $year as xs:integer) {
  let $book := app:book($id)
  return (
    replace node $book/title with app:fields($title, $authors),
    delete nodes $book/author,
    replace value of node $book/@year with $year),
  app:finish("The book was saved.")
};

declare %rest:POST %rest:path("/books/{$id}/delete") %updating function app:delete($id as xs:string) {
  delete node
    if ($app:library/loans/loan/@book = $id) then web:error(409, "This book is on loan.") else app:book($id),
  app:finish("The book was deleted.")
};

(: What went wrong, as a page. web:error's value is its status. :)
declare
  %rest:error("rest:error", "request:invalid", "xylem:XYLM0006")
  %rest:error-param("code", "{$code}")
  %rest:error-param("description", "{$text}")
  %rest:error-param("value", "{$status}")
function app:problem($code as xs:QName, $text as xs:string, $status as xs:integer?) {
  let $page := app:page("That did not work", (session:delete("news"), <p role="alert">{ $text }</p>))
  let $status := $status otherwise (if ($code = xs:QName("request:invalid")) then 400 else 403)
  return (head($page) update { insert node attribute status { $status } into http:response }, tail($page))
};

declare %rest:GET %rest:path("/style.css") %output:method("text") %output:media-type("text/css")
function app:style() {
  "body { font: 1rem/1.5 system-ui, sans-serif; max-width: 46rem; margin: auto; padding: 1rem }
   nav { display: flex; gap: 1rem } nav span { margin-left: auto; color: #555 }
   form { margin: 1rem 0 } label { display: grid; margin: .75rem 0 }
   input, textarea, select, button { font: inherit; padding: .25rem .5rem }
   table { width: 100%; border-collapse: collapse }
   th, td { text-align: left; padding: .4rem .5rem .4rem 0; border-bottom: 1px solid #ddd }
   [role=status], [role=alert] { padding: .5rem; background: #e6f4e6 } [role=alert] { background: #fde8e8 }"
};
